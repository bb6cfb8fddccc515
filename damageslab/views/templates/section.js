// Moves the section through the steps of a run, and draws the cone. Its data comes from section/frames.py.
(function () {
  const data = JSON.parse(document.getElementById("section-data").textContent);
  const [drawing, slider, play, caption] = ["", "-step", "-play", "-caption"].map(end => document.getElementById(`section${end}`));
  const { units, colours } = data;
  const [left, bottom, right, top] = data.bounds;
  const margin = (top - bottom) / 4;
  const CLASSES = 16;
  const BLUE = "#1f5fa8";
  const widthTitle = { text: `Crack width (${units.size})`, side: "top" };

  function polylines(lines, style) {
    const along = axis => lines.flatMap(line => [...line.map(point => point[axis]), null]);
    const depth = style.type === "scatter3d" ? { z: along(2) } : {};
    return { x: along(0), y: along(1), ...depth, mode: "lines", hoverinfo: "skip", showlegend: false, ...style };
  }

  // The colour at a share of the colour bar.
  function ink(share) {
    const place = share * (colours.widths.length - 1);
    const [low, high] = [Math.floor(place), Math.ceil(place)].map(n => colours.widths[n].match(/\w\w/g).map(part => parseInt(part, 16)));
    return `rgb(${low.map((part, n) => Math.round(part + (place % 1) * (high[n] - part)))})`;
  }
  const shareOf = width => Math.min(width / data.widthTicks.at(-1), 1) ** data.gamma;

  // A line has one colour, so there is a trace for each class of width. The classes are the same at every step.
  function crackTraces(frame) {
    const rows = new Float32Array(Uint8Array.from(atob(frame.pieces), letter => letter.charCodeAt(0)).buffer);
    const traces = Array.from({ length: CLASSES }, (_, n) => ({
      x: [], y: [], customdata: [], mode: "lines", showlegend: false, meta: "cracks",
      line: { color: ink((n + 0.5) / CLASSES), width: 1 + (3 * n) / CLASSES },
      hovertemplate: `%{customdata:.2~r} ${units.size} wide<extra></extra>`,
    }));
    for (let n = 0; n < rows.length; n += 5) {
      const [s0, z0, s1, z1, width] = rows.subarray(n, n + 5);
      const trace = traces[Math.min(Math.floor(CLASSES * shareOf(width)), CLASSES - 1)];
      trace.x.push(s0, s1, null);
      trace.y.push(z0, z1, null);
      trace.customdata.push(width, width, null);
    }
    return traces.filter(trace => trace.x.length);
  }

  function colourBar() {
    const colorbar = {
      title: { ...widthTitle, side: "right" }, thickness: 10, len: 0.9,
      tickvals: data.widthTicks.map(shareOf), ticktext: data.widthTicks.map(width => String(Number(width.toPrecision(2)))),
    };
    const colorscale = colours.widths.map((colour, n) => [n / (colours.widths.length - 1), colour]);
    return { x: [null], y: [null], mode: "markers", showlegend: false, hoverinfo: "skip", marker: { color: [0], cmin: 0, cmax: 1, colorscale, colorbar } };
  }

  function barTraces(bars, name, color, width) {
    const isDot = ([start, end]) => start[0] === end[0] && start[1] === end[1];
    const dots = bars.filter(isDot).map(([place]) => [place]);
    return !bars.length ? [] : [
      polylines([[[null, null]], ...bars.filter(bar => !isDot(bar))], { name, legendgroup: name, showlegend: true, line: { color, width } }),
      polylines(dots, { mode: "markers", legendgroup: name, marker: { color, size: 3 + width } }),
    ];
  }

  const block = (first, last, z, height) => [[first, z], [last, z], [last, z + height], [first, z + height], [first, z]];
  const wedge = (s, z) => [[s, z], [s - 0.35 * margin, z - 0.55 * margin], [s + 0.35 * margin, z - 0.55 * margin], [s, z]];
  const filled = (shapes, fillcolor) => polylines(shapes, { fill: "toself", fillcolor, line: { width: 0 } });
  const structure = [
    filled(data.outline, "#f3f1ec"),
    polylines(data.outline, { line: { color: "black", width: 1.2 } }),
    filled(data.supports.map(([first, last, z]) => (last - first > margin / 2 ? block(first, last, z, -margin / 2) : wedge((first + last) / 2, z))), "#8c8c8c"),
    filled(data.loads.map(([first, last, z, onTop]) => block(first, last, z, margin / (onTop ? 5 : -5))), "#595959"),
  ];
  const arrows = data.loads.map(([first, last, z, onTop]) => (
    { x: (first + last) / 2, y: z + margin / (onTop ? 5 : -5), ax: 0, ay: onTop ? -22 : 22, text: "", arrowhead: 2, arrowcolor: "#333" }
  ));

  // The highlight of the critical crack, its chord, and the label of its angle.
  function critical(angle) {
    if (angle === null) return [[], [], []];
    const { name, points } = data.critical;
    const [low, high] = [points[0], points.at(-1)].sort((a, b) => a[1] - b[1]);
    const label = { x: low[0], y: low[1], xshift: low[0] > high[0] ? 22 : -22, yshift: 14, text: `<b>${angle.toFixed(0)}°</b>` };
    return [
      [polylines([points], { name, showlegend: true, line: { color: "#ffe27a", width: 11 } })],
      [polylines([[low, high]], { name: "Its chord", showlegend: true, line: { color: BLUE, width: 1.2, dash: "dash" } })],
      [{ ...label, showarrow: false, font: { color: BLUE, size: 14 }, bgcolor: "#ffffffd0" }],
    ];
  }

  function draw() {
    const frame = data.frames[Number(slider.value)];
    const stretch = document.querySelector("input[name=stretch]:checked")?.value ?? "whole";
    const [highlight, chord, label] = critical(frame.angle);
    const axis = (text, range) => ({ title: { text: `${text} (${units.plan})`, standoff: 4 }, range, showgrid: false, zeroline: false, constrain: "domain" });
    chart(drawing, [
      ...structure, ...highlight,
      ...barTraces(data.bars, "Bar", colours.bar, 1.5),
      ...barTraces(frame.yielded.map(n => data.bars[n]), "Yielded bar", colours.yielded, 3.5),
      ...crackTraces(frame), ...chord, colourBar(),
    ], {
      xaxis: axis("Distance along the section", stretch === "close" ? [...data.closeUp] : [left - margin, right + margin]),
      yaxis: { ...axis("z", [bottom - margin, top + margin]), scaleanchor: "x" },
      annotations: [...arrows, ...label], showlegend: true, uirevision: stretch, margin: { l: 60, r: 12, t: 24, b: 75 },
    });
    caption.textContent = frame.caption;
  }

  function drawSurface({ points: [x, y, z], triangles: [i, j, k], widths, concrete, members }) {
    const edges = (lines, color) => polylines(lines, { type: "scatter3d", line: { color, width: 2 } });
    const surface = {
      type: "mesh3d", x, y, z, i, j, k, intensity: widths, cmin: 0, cmax: Math.max(...widths),
      colorscale: [[0, "#fff3b0"], [0.5, "#fd8d3c"], [1, "#b10026"]], colorbar: { title: widthTitle, thickness: 10, len: 0.7 },
      lighting: { ambient: 0.75, diffuse: 0.45, specular: 0.05, vertexnormalsepsilon: 0, facenormalsepsilon: 0 },
      hovertemplate: `%{intensity:.2~r} ${units.size} wide<extra></extra>`,
    };
    const traces = [surface, edges(concrete, "#737373"), edges(members, BLUE)];
    const scene = { camera: { eye: { x: 0.75, y: -1.75, z: 0.85 }, center: { x: 0, y: 0, z: -0.12 } }, aspectmode: "manual", aspectratio: {} };
    const ranges = ["x", "y", "z"].map(name => {
      const values = traces.flatMap(trace => trace[name]).filter(value => value !== null);
      return [name, Math.min(...values), Math.max(...values)];
    });
    const longest = Math.max(...ranges.map(([, low, high]) => high - low));
    for (const [name, low, high] of ranges) {
      scene[`${name}axis`] = { visible: false, range: [low - longest / 100, high + longest / 100] };
      scene.aspectratio[name] = (1.45 * (high - low + longest / 50)) / longest;
    }
    const layout = { scene, font: { family: "system-ui, sans-serif", size: 12 }, margin: { l: 0, r: 0, t: 0, b: 0 } };
    Plotly.newPlot("cone", traces, layout, { responsive: true, displaylogo: false, scrollZoom: false, modeBarButtons: [["zoom3d", "pan3d", "tableRotation", "resetCameraLastSave3d"]] });
  }

  let timer = null;
  function setPlaying(playing) {
    clearTimeout(timer);
    timer = playing ? setTimeout(advance, 200) : null;
    play.textContent = playing ? "Pause" : "Play";
  }
  function advance() {
    slider.value = (Number(slider.value) + 1) % data.frames.length;
    draw();
    setPlaying(slider.value !== slider.max);
  }

  draw();
  play.addEventListener("click", () => setPlaying(timer === null));
  slider.addEventListener("input", () => (setPlaying(false), draw()));
  document.querySelectorAll("input[name=stretch]").forEach(input => input.addEventListener("change", draw));
  if (data.surface) drawSurface(data.surface);
})();
