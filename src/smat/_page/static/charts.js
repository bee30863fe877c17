// Hands the server's figures to Plotly, and sends clicks and drags on them back to the server.

import { byId, element } from "./dom.js";
import { act } from "./link.js";

const CONFIG = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
const AT_ONCE = {
  mode: "immediate",
  transition: { duration: 0 },
  frame: { duration: 0, redraw: false },
};
const ZOOM_STEP = 1.6;
const charts = { sweeps: byId("sweeps"), smith: byId("smith") };
const dragMode = () => document.querySelector("[name=drag]:checked").value;
let addsBand = false;

function mark(chart, inItsUnit) {
  if (inItsUnit === undefined) return;
  act("mark", { hertz: inItsUnit * chart.layout.meta.hertz });
}

function takeBand(selection) {
  if (!selection?.range) return;
  const { hertz, reach } = charts.sweeps.layout.meta;
  const [low, high] = selection.range.x.map((edge) => edge * hertz).sort((a, b) => a - b);
  act("drag_band", {
    low: Math.max(low, reach[0]),
    high: Math.min(high, reach[1]),
    adds: addsBand,
  });
  Plotly.relayout(charts.sweeps, { selections: [] });
}

function listen(name, chart) {
  chart.on("plotly_click", ({ points }) =>
    mark(chart, name === "smith" ? points[0].customdata : points[0].x),
  );
  chart.on("plotly_doubleclick", () => resetZoom(chart));
  if (name === "sweeps") chart.on("plotly_selected", takeBand);
  new ResizeObserver(() => chart.offsetParent && Plotly.Plots.resize(chart)).observe(chart);
}

function zoomSmith(factor) {
  const ranges = ["xaxis", "yaxis"].map((axis) => {
    const [low, high] = charts.smith.layout[axis].range;
    const [middle, half] = [(low + high) / 2, (high - low) / 2 / factor];
    return [`${axis}.range`, [middle - half, middle + half]];
  });
  Plotly.relayout(charts.smith, Object.fromEntries(ranges));
}

function resetZoom(chart) {
  Plotly.relayout(chart, structuredClone(chart.home));
}

function rangesOf(layout) {
  const axes = Object.keys(layout).filter((key) => key.includes("axis"));
  const range = (axis) =>
    layout[axis].range
      ? [`${axis}.range`, [...layout[axis].range]]
      : [`${axis}.autorange`, layout[axis].autorange];
  return Object.fromEntries(axes.map(range));
}

export function buildCharts() {
  byId("zoom-in").addEventListener("click", () => zoomSmith(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => zoomSmith(1 / ZOOM_STEP));
  for (const [name, chart] of Object.entries(charts)) {
    byId(`reset-${name}`).addEventListener("click", () => resetZoom(chart));
  }
  for (const radio of document.querySelectorAll("[name=drag]")) {
    radio.addEventListener("change", () =>
      Plotly.relayout(charts.sweeps, { dragmode: dragMode() }),
    );
  }
  charts.sweeps.addEventListener("pointerdown", (event) => (addsBand = event.shiftKey), true);
}

function legendEntry(drawn) {
  const key = element("span");
  const style =
    drawn.mode === "markers" ? "dotted" : { dash: "dashed", dot: "dashed" }[drawn.line.dash];
  key.style.borderTop = drawn.fillcolor
    ? `10px solid ${drawn.fillcolor}`
    : `2px ${style ?? "solid"} ${drawn.line.color}`;
  return element("li", {}, key, drawn.name);
}

function showLegend({ still, layout }, moving) {
  const named = [...still, ...moving, ...layout.shapes].filter((drawn) => drawn.name);
  byId("legend").replaceChildren(...named.map(legendEntry));
}

/** Draws both charts. The user's zoom is kept for as long as the server's ranges stay the same. */
export async function showCharts(figures, moving) {
  if (!figures) return;
  showLegend(figures.sweeps, moving.sweeps);
  for (const [name, chart] of Object.entries(charts)) {
    const { still, layout } = figures[name];
    const home = rangesOf(layout);
    if (JSON.stringify(home) === JSON.stringify(chart.home)) {
      for (const axis of Object.keys(home).filter((key) => key.endsWith(".range"))) {
        layout[axis.split(".")[0]].range = chart.layout[axis.split(".")[0]].range;
      }
    }
    if (name === "sweeps") layout.dragmode = dragMode();
    const isNew = !chart.home;
    Object.assign(chart, { home, stillCount: still.length });
    await Plotly.react(chart, [...still, ...moving[name]], layout, CONFIG);
    if (isNew) listen(name, chart);
  }
}

/** Redraws only the traces that a part changes, and not the axes, which is far quicker. */
export function moveCharts(moving) {
  const moves = Object.entries(charts).map(([name, chart]) => {
    if (chart.data?.length !== chart.stillCount + moving[name].length) return null;
    const data = moving[name].map(({ x, y, customdata }) => ({ x, y, customdata }));
    return Plotly.animate(
      chart,
      { data, traces: data.map((_, at) => chart.stillCount + at) },
      AT_ONCE,
    );
  });
  return Promise.allSettled(moves);
}
