// A chart on the page: drawn for the width that it has, with a note under the pointer, zoom and a picture to save.
// No library draws it, because Plotly took 1.3 to 2 s to start, which is all the time that the page has to open.

const DRAWERS = { bars: drawBars, plot: drawPlot, map: drawMap };
const NEAR = 16;

class Chart {
  constructor(figure, chart) {
    this.figure = figure;
    this.chart = chart;
    this.frame = figure.querySelector(".chart");
    this.tip = element("div", "tip");
    this.hasParts = chart.x?.title === "Part" && document.getElementById("explanations") !== null;
    styleSeries(chart.series);
    this.draw();
    new ResizeObserver(() => this.isPrinting || this.width === this.room() || this.draw()).observe(figure);
    addEventListener("beforeprint", () => this.setPrinting(true));
    addEventListener("afterprint", () => this.setPrinting(false));
    this.frame.addEventListener("pointerdown", (event) => this.press(event));
    this.frame.addEventListener("pointermove", (event) => (this.pressed ? this.drag(event) : this.point(event)));
    this.frame.addEventListener("pointerup", (event) => this.release(event));
    this.frame.addEventListener("pointerleave", () => this.tip.remove());
    this.frame.addEventListener("click", (event) => this.explain(event));
    figure.querySelector(".whole").addEventListener("click", () => this.zoomTo(null));
    figure.querySelector(".save").addEventListener("click", () => this.save());
    figure.querySelector(".svg").addEventListener("click", () => this.download(this.picture(1).address, "svg"));
    figure.querySelector(".tools").hidden = false;
  }

  room() {
    if (this.isPrinting) return this.figure.classList.contains("wide") ? PAPER_WIDTH : PAPER_WIDTH / 2 - 12;
    return Math.max(this.figure.clientWidth, 240);
  }

  setPrinting(isPrinting) {
    this.isPrinting = isPrinting;
    this.draw();
  }

  draw() {
    this.width = this.room();
    const look = { "font-family": FONT, "font-size": FONT_SIZE, fill: "#33404f", style: "white-space: pre" };
    this.svg = shape(null, "svg", { viewBox: `0 0 ${this.width} 1`, ...look });
    const top = drawLegend(this.svg, this.chart.series, this.width);
    this.drawn = DRAWERS[this.chart.kind](this.svg, this.chart, this.width, top, this.zoom);
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.drawn.height}`);
    this.frame.replaceChildren(this.svg);
  }

  position({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  // Of equally near spots, the one that was drawn last.
  spotAt(event) {
    const { x, y } = this.position(event);
    const distance = (spot) => Math.hypot(Math.max(spot.left - x, x - spot.right, 0), Math.max(spot.top - y, y - spot.bottom, 0));
    return this.drawn.spots.reduce((best, spot) => (distance(spot) <= (best ? distance(best) : NEAR) ? spot : best), null);
  }

  point(event) {
    const spot = this.spotAt(event);
    this.frame.style.cursor = spot && this.hasParts ? "pointer" : "";
    if (!spot) return this.tip.remove();
    const { x, y } = this.position(event);
    this.tip.textContent = spot.note;
    this.frame.append(this.tip);
    this.tip.style.left = `${Math.max(0, Math.min(x + 14, this.width - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${y + 16}px`;
  }

  async explain(event) {
    const part = this.hasParts && this.spotAt(event)?.category;
    if (!part) return;
    const explanation = await explanationOf(part);
    this.figure.querySelector(".why")?.remove();
    this.explained = this.explained === part ? null : part;
    if (this.explained) this.figure.append(explanation);
  }

  // On a phone a finger on a chart must scroll the page, not zoom the chart.
  press(event) {
    if (event.pointerType !== "mouse" || event.button || !this.drawn.scales) return this.point(event);
    this.pressed = this.position(event);
    this.chosen = shape(this.svg, "rect", { fill: "#0b5c9922", stroke: "#0b5c99" });
    this.frame.setPointerCapture(event.pointerId);
    this.tip.remove();
  }

  drag(event) {
    const now = this.position(event);
    for (const [side, length] of Object.entries({ x: "width", y: "height" })) {
      this.chosen.setAttribute(side, Math.min(now[side], this.pressed[side]));
      this.chosen.setAttribute(length, Math.abs(now[side] - this.pressed[side]));
    }
  }

  release(event) {
    const from = this.pressed;
    if (!from) return;
    const to = this.position(event);
    this.pressed = null;
    this.chosen.remove();
    if (Math.min(Math.abs(to.x - from.x), Math.abs(to.y - from.y)) < 8) return;
    const range = (side) => extent([from[side], to[side]].map((pixel) => this.drawn.scales[side].valueAt(pixel)));
    this.zoomTo({ x: range("x"), y: range("y") });
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    this.figure.querySelector(".whole").hidden = !zoom;
    this.draw();
  }

  // The chart as a file of its own, so many times as large.
  picture(times) {
    const size = { width: times * this.width, height: Math.ceil(times * this.drawn.height) };
    const copy = this.svg.cloneNode(true);
    for (const [side, pixels] of Object.entries(size)) copy.setAttribute(side, pixels);
    copy.style.background = "white";
    return { size, address: `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}` };
  }

  // As PNG, to paste into slides.
  async save() {
    const { size, address } = this.picture(2);
    const image = Object.assign(new Image(), { src: address });
    await image.decode();
    const canvas = Object.assign(element("canvas"), size);
    canvas.getContext("2d").drawImage(image, 0, 0);
    this.download(canvas.toDataURL(), "png");
  }

  download(href, suffix) {
    Object.assign(element("a"), { href, download: `${this.frame.getAttribute("aria-label")}.${suffix}` }).click();
  }
}
