// The curves of a study's runs in one chart.
(function () {
  const { units, curves } = JSON.parse(document.getElementById("overlay-data").textContent);
  function draw() {
    const kind = document.querySelector("input[name=load]:checked").value;
    const traces = curves.map((curve, n) => ({
      x: curve.x, y: curve[kind], name: curve.name, mode: "lines", line: { dash: ["solid", "dash", "dot", "dashdot"][Math.floor(n / 10) % 4] },
      hovertemplate: `%{fullData.name}<br>%{y:.4~r} ${units[kind]} at %{x:.3~r} ${units.size}<extra></extra>`,
    }));
    const load = kind === "force" ? "Total load" : "Total load over slab area";
    chart("overlay", traces, { ...curveAxes(`Deflection (${units.size})`, `${load} (${units[kind]})`), showlegend: true, uirevision: kind });
  }
  draw();
  document.querySelectorAll("input[name=load]").forEach(input => input.addEventListener("change", draw));
})();
