// Draws a Plotly figure in place and in the page's theme, and keeps the reader's zoom when new data comes.

const LETTER_PIXELS = 6.6;

export function loadPlotly(address) {
  window.plotlyLoaded ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address, onload: resolve });
    script.onerror = () => {
      delete window.plotlyLoaded;
      reject(new Error("The chart library could not be loaded."));
    };
    document.head.append(script);
  });
  return window.plotlyLoaded;
}

function themeOf(element) {
  const style = getComputedStyle(element);
  return {
    textColour: style.getPropertyValue("--st-text-color").trim(),
    pageColour: style.getPropertyValue("--st-background-color").trim(),
  };
}

// A trace of labels gives, in `meta.room`, the milliseconds that each has for one of its letters.
function keepLabelsThatFit(trace, layout, width) {
  const [start, end] = layout.xaxis.range.map((time) => Date.parse(`${time.slice(0, 10)}T${time.slice(11, 16) || "00:00"}Z`));
  const needed = (LETTER_PIXELS * (end - start)) / (width - layout.margin.l - layout.margin.r);
  const fitting = (values) => (Array.isArray(values) ? values.filter((_, at) => trace.meta.room[at] >= needed) : values);
  for (const key of ["x", "y", "text"]) trace[key] = fitting(trace[key]);
  trace.textfont.color = fitting(trace.textfont.color);
}

// Plotly sets a legend in one row if it fits, and otherwise in columns as wide as its longest entry.
function makeRoomForLegend(data, layout, width) {
  const entries = [...data, ...(layout.shapes ?? [])].filter((each) => each.showlegend !== false);
  const widths = entries.map(({ name }) => 45 + LETTER_PIXELS * name.length);
  const room = width - layout.margin.r;
  layout.legend.x = -layout.margin.l / (room - layout.margin.l);
  const columns = widths.reduce((sum, each) => sum + each, 0) < room ? widths.length : Math.floor(room / Math.max(...widths));
  const height = 20 + 19 * Math.ceil(widths.length / Math.max(columns, 1));
  layout.legend.maxheight = layout.margin.b = height;
  layout.height += height;
}

class Chart {
  constructor(root) {
    this.plot = root.querySelector(".plot");
    this.reset = root.querySelector("button");
    this.reset.onclick = () => this.zoomTo(null);
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(root);
  }

  zoomTo(range) {
    this.zoom = range;
    this.drawn = null;
    this.draw();
  }

  async draw() {
    const { figure, textColour, pageColour, library } = this.data;
    await loadPlotly(library);
    const theme = themeOf(this.plot);
    const width = this.plot.clientWidth;
    const wanted = [figure, theme.textColour, width].join();
    if (!width || wanted === this.drawn) return;
    this.drawn = wanted;

    const colours = { [textColour]: theme.textColour, [pageColour]: theme.pageColour };
    const { data, layout } = JSON.parse(figure, (key, value) =>
      key.endsWith("color") && Object.hasOwn(colours, value) ? colours[value] : value,
    );
    if (layout.uirevision !== this.revision) this.zoom = null;
    this.revision = layout.uirevision;
    if (this.zoom) layout.xaxis = { ...layout.xaxis, range: [...this.zoom], autorange: false };
    for (const trace of data) if (trace.meta?.room) keepLabelsThatFit(trace, layout, width);
    if (layout.margin.autoexpand === false) makeRoomForLegend(data, layout, width);
    // On a touch screen a drag must scroll the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    this.reset.hidden = !this.zoom;
    const config = { displayModeBar: false, doubleClick: false, showTips: false, showSendToCloud: false };
    await Plotly.react(this.plot, data, { ...layout, width }, config);
    this.listen();
  }

  listen() {
    if (this.listening) return;
    this.listening = true;
    this.plot.on("plotly_click", ({ points }) => {
      if (typeof points[0].customdata === "string") this.choose(points[0].customdata);
    });
    this.plot.on("plotly_relayout", (changed) => {
      if (Object.keys(changed).some((key) => key.startsWith("xaxis.range"))) this.zoomTo([...this.plot.layout.xaxis.range]);
    });
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".chart");
  root.chart ??= new Chart(root);
  root.setAttribute("aria-label", data.description);
  root.style.minHeight = `${data.height}px`;
  Object.assign(root.chart, { data, choose: (value) => setTriggerValue("chosen", value) });
  root.chart.draw();
}
