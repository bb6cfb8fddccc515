// The look that all charts share.
function chart(element, traces, layout) {
  const shared = {
    font: { family: "system-ui, sans-serif", size: 12 },
    margin: { l: 55, r: 12, t: 24, b: 105 },
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", font: { size: 11 } },
    hovermode: "closest",
    uirevision: "kept",
  };
  const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.react(element, traces, { ...shared, ...layout }, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

function curveAxes(x, y) {
  const axis = text => ({ title: { text, standoff: 6 }, rangemode: "tozero", automargin: true, exponentformat: "none" });
  return { xaxis: axis(x), yaxis: axis(y), hoverdistance: 200 };
}

// Paper has another width than the window, and no resize event says so.
function fitCharts() {
  document.querySelectorAll(".js-plotly-plot").forEach(element => Plotly.relayout(element, { autosize: true }));
}
addEventListener("beforeprint", () => (document.body.classList.add("paper"), fitCharts()));
addEventListener("afterprint", () => (document.body.classList.remove("paper"), fitCharts()));
