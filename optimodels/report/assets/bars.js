// Bars, side by side or stacked. They lie while they are few, with their figures beside them, and else stand.

const LEAST_NAME_ROOM = 155; // as paper has no tooltips

// Each bar runs from `start` to `stop`, in its `lane` of its `category`.
function barsOf({ series: all, sums }) {
  const piles = new Map();
  return all.flatMap((series, lane) =>
    series.x.flatMap((category, at) => {
      const value = series.y[at];
      if (value === null) return [];
      const pile = `${category} ${value < 0}`;
      const start = sums ? (piles.get(pile) ?? 0) : 0;
      piles.set(pile, start + value);
      const texts = { note: series.notes[at], figure: series.figures[at] };
      return { category, lane: sums ? 0 : lane, start, stop: start + value, colour: series.colour, ...texts };
    }),
  );
}

function drawBars(svg, chart, width, top) {
  const bars = barsOf(chart);
  const [low, high] = extent([0, ...bars.map(({ stop }) => stop)]);
  const scale = new Scale(chart.y, [low, high > low ? high : 1]);
  const lanes = chart.sums ? 1 : chart.series.length;
  const { first, band, height } = (chart.isLying ? layBars : standBars)(svg, chart, bars, scale, lanes, { top, right: width - 8 });
  const spots = bars.map((bar) => {
    const thickness = (0.76 * band) / lanes;
    const side = first + band * (bar.category + 0.12) + bar.lane * thickness;
    const across = [side, side + thickness];
    const along = extent([scale.pixelOf(bar.start), scale.pixelOf(bar.stop)]);
    const [[left, right], [upper, bottom]] = chart.isLying ? [along, across] : [across, along];
    shape(svg, "rect", { class: "bar", x: left, y: upper, width: right - left, height: bottom - upper, fill: bar.colour });
    if (chart.isLying && !chart.sums) writeFigure(svg, bar.figure, right, side + thickness / 2);
    return { left, right, top: upper, bottom, note: bar.note, category: chart.categories[bar.category] };
  });
  if (chart.isLying) {
    chart.sums?.forEach((sum, category) => {
      const ends = bars.filter((bar) => bar.category === category).map(({ stop }) => stop);
      writeFigure(svg, sum, scale.pixelOf(Math.max(0, ...ends)), first + band * (category + 0.5));
    });
  }
  return { height, spots };
}

function writeFigure(svg, figure, x, y) {
  write(svg, figure, x + 4, y, "start", { class: "bar-figure", "font-size": NAME_SIZE });
}

// Draws the frame of lying bars. The categories start at `first`, and each has a `band` of pixels.
function layBars(svg, chart, bars, scale, lanes, box) {
  const names = chart.categories.map((name) => shortened(name, Math.max(box.right / 3, LEAST_NAME_ROOM)));
  const band = Math.max(Math.min(44, 270 / names.length), 4 + 15 * lanes);
  box.left = widest(names) + 8;
  box.right -= widest(chart.sums ?? bars.map(({ figure }) => figure), NAME_SIZE);
  box.bottom = box.top + band * names.length;
  bottomAxis(svg, scale.between(box.left, box.right), box);
  names.forEach((name, at) => write(svg, name, box.left - 6, box.top + band * (at + 0.5), "end", { class: "category" }));
  return { first: box.top, band, height: box.bottom + 42 };
}

function standBars(svg, chart, bars, scale, lanes, box) {
  box.bottom = box.top + 240;
  leftAxis(svg, scale, box);
  const band = (box.right - box.left) / chart.categories.length;
  const stride = Math.ceil((NAME_SIZE + 1) / band);
  const names = chart.categories.filter((_, at) => at % stride === 0).map((name) => shortened(name, 100, NAME_SIZE));
  const look = { class: "category", "font-size": NAME_SIZE };
  names.forEach((name, at) => writeUpwards(svg, name, box.left + band * (at * stride + 0.5), box.bottom + 5, "end", look));
  const below = box.bottom + widest(names, NAME_SIZE) + 20;
  write(svg, chart.x.title, (box.left + box.right) / 2, below, "middle");
  return { first: box.left, band, height: below + 12 };
}
