// Scales, their ticks, and the frame of a chart.

const FONT = "system-ui, sans-serif";
const FONT_SIZE = 12;
const ruler = document.createElement("canvas").getContext("2d");

function widthOf(text, size = FONT_SIZE, weight = "") {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

function widest(texts, size) {
  return texts.reduce((most, text) => Math.max(most, widthOf(text, size)), 0);
}

function shortened(text, room, size) {
  if (widthOf(text, size) <= room) return text;
  const letters = [...text].slice(0, 200);
  while (letters.length && widthOf(`${letters.join("")}…`, size) > room) letters.pop();
  return `${letters.join("")}…`;
}

function write(parent, text, x, y, anchor, more = {}) {
  return shape(parent, "text", { x, y, dy: "0.35em", "text-anchor": anchor, ...more }, text);
}

function writeUpwards(parent, text, x, y, anchor, more = {}) {
  return write(parent, text, x, y, anchor, { transform: `rotate(-90 ${x} ${y})`, ...more });
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

// From the values between `low` and `high` to the pixels between `from` and `to`.
class Scale {
  constructor(axis, [low, high]) {
    Object.assign(this, axis, { low, high, from: 0, to: 1 });
    this.bent = axis.isLog ? Math.log10 : (value) => value;
  }

  // With a margin, so that no point lies on the frame.
  static around(axis, values) {
    const shown = values.filter((value) => value !== null && (!axis.isLog || value > 0));
    const scale = new Scale(axis, shown.length ? extent(shown) : [1, 1]);
    const { low, high } = scale;
    if (high - low > 1e-9 * Math.abs(high)) return new Scale(axis, [scale.valueAt(-0.04), scale.valueAt(1.04)]);
    const margin = axis.unit === "count" && !axis.isLog ? 1 : Math.abs(low) / 10 || 1;
    return new Scale(axis, [low - margin, high + margin]);
  }

  between(from, to) {
    return Object.assign(this, { from, to });
  }

  pixelOf(value) {
    const share = (this.bent(value) - this.bent(this.low)) / (this.bent(this.high) - this.bent(this.low));
    return this.from + share * (this.to - this.from);
  }

  valueAt(pixel) {
    const share = (pixel - this.from) / (this.to - this.from);
    const bent = this.bent(this.low) + share * (this.bent(this.high) - this.bent(this.low));
    return this.isLog ? 10 ** bent : bent;
  }

  // Up to about `count` round values, each with its text.
  ticks(count) {
    const values = this.isLog && this.high > 10 * this.low ? this.powers(count) : this.steps(count);
    if (this.names) return values.filter((value) => this.names[value]).map((value) => ({ value, text: shortened(this.names[value], 150) }));
    const isLarge = this.unit !== "percent" && Math.max(this.high, -this.low) >= 1e5;
    const { format } = new Intl.NumberFormat("en", {
      style: this.unit === "percent" ? "percent" : "decimal",
      notation: isLarge ? "compact" : "standard",
      maximumSignificantDigits: 12,
    });
    return values.map((value) => ({ value, text: format(value + 0) }));
  }

  steps(count) {
    const least = Math.max((this.high - this.low) / count, this.unit === "count" ? 1 : 0);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
    const first = Math.ceil(this.low / step - 1e-9);
    return Array.from({ length: Math.floor(this.high / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
  }

  powers(count) {
    const first = Math.floor(Math.log10(this.low));
    const decades = Math.log10(this.high / this.low);
    const factors = 3 * decades <= count + 1 ? [1, 2, 5] : [1];
    const stride = Math.ceil(decades / count);
    const powers = Array.from({ length: decades / stride + 2 }, (_, at) => 10 ** (first + at * stride));
    const values = powers.flatMap((power) => factors.map((factor) => factor * power));
    return values.filter((value) => value >= this.low && value <= this.high);
  }
}

function gridLine(svg, value, ends) {
  shape(svg, "line", { ...ends, stroke: value === 0 ? "#9aa7b6" : "#e6eaef" });
}

// Draws the axis along the bottom of `box`, in the 40 pixels below it.
function bottomAxis(svg, scale, box) {
  const room = box.right - box.left;
  const longest = widest(scale.ticks(6).map(({ text }) => text));
  for (const { value, text } of scale.ticks(Math.max(2, room / Math.max(longest + 24, 60)))) {
    const x = scale.pixelOf(value);
    const half = widthOf(text) / 2;
    gridLine(svg, value, { x1: x, x2: x, y1: box.top, y2: box.bottom });
    if (x > half && x + half < svg.viewBox.baseVal.width) write(svg, text, x, box.bottom + 12, "middle", { class: "tick" });
  }
  write(svg, shortened(scale.title, room), box.left + room / 2, box.bottom + 31, "middle");
}

// Draws the axis at the left, and moves that side of `box` to make room for it.
function leftAxis(svg, scale, box) {
  const ticks = scale.between(box.bottom, box.top).ticks((box.bottom - box.top) / 36);
  box.left = 28 + widest(ticks.map(({ text }) => text));
  for (const { value, text } of ticks) {
    const y = scale.pixelOf(value);
    gridLine(svg, value, { x1: box.left, x2: box.right, y1: y, y2: y });
    write(svg, text, box.left - 6, y, "end", { class: "tick" });
  }
  writeUpwards(svg, shortened(scale.title, box.bottom - box.top + 30), 8, (box.top + box.bottom) / 2, "middle");
}
