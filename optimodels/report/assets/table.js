const MOST_ROWS_PRINTED = 200;

// Each column is its distinct texts in sorting order, the blank first, and each row's place among them.
class Table {
  constructor(section, columns) {
    this.section = section;
    this.columns = columns;
    this.headers = [...section.querySelectorAll("th")];
    this.search = section.querySelector("input");
    this.sorted = Array.from(columns[0].codes.keys());
    this.pageSize = Number(section.dataset.page);
    this.partColumn = Number(section.dataset.part ?? -1);
    this.explained = new Map(); // the open explanations, by row
    section.querySelector(".hint")?.removeAttribute("hidden");
    this.search?.addEventListener("input", () => this.filter());
    this.headers.forEach((header, at) => header.addEventListener("click", () => this.sortBy(at)));
    section.querySelector(".previous").addEventListener("click", () => this.turn(-1));
    section.querySelector(".next").addEventListener("click", () => this.turn(1));
    section.querySelector("select").addEventListener("change", (event) => {
      this.pageSize = Number(event.target.value);
      this.show(0);
    });
    addEventListener("beforeprint", () => {
      if (this.found.length <= MOST_ROWS_PRINTED) this.draw(0, this.found.length);
      cutToPaper(section.querySelector("table"));
    });
    addEventListener("afterprint", () => {
      makeWhole(section.querySelector("table"));
      this.show(this.start);
    });
    this.filter();
  }

  isFigure(at) {
    return this.headers[at].classList.contains("figure");
  }

  sortBy(at) {
    const before = this.headers[at].getAttribute("aria-sort");
    const descending = before ? before === "ascending" : this.isFigure(at);
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    this.headers[at].setAttribute("aria-sort", descending ? "descending" : "ascending");
    const { codes, texts } = this.columns[at];
    const rank = (row) => (codes[row] === 0 ? texts.length : descending ? -codes[row] : codes[row]);
    this.sorted.sort((one, other) => rank(one) - rank(other));
    this.filter();
  }

  // A row is found if each word is in one of its cells. A figure is found with or without its commas.
  filter() {
    this.found = this.sorted;
    for (const word of (this.search?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean)) {
      const hits = this.columns.map(({ texts }, at) => {
        const figure = this.isFigure(at);
        return texts.map((text) => text.toLowerCase().includes(word) || (figure && text.replaceAll(",", "").includes(word)));
      });
      this.found = this.found.filter((row) => this.columns.some(({ codes }, at) => hits[at][codes[row]]));
    }
    this.show(0);
  }

  hasPage(direction) {
    return direction < 0 ? this.start > 0 : this.start + this.pageSize < this.found.length;
  }

  turn(direction) {
    if (this.hasPage(direction)) this.show(this.start + direction * this.pageSize);
  }

  show(start) {
    this.start = start;
    this.draw(start, Math.min(start + this.pageSize, this.found.length));
    // A button that is truly disabled would drop the keyboard's place.
    this.section.querySelector(".previous").setAttribute("aria-disabled", !this.hasPage(-1));
    this.section.querySelector(".next").setAttribute("aria-disabled", !this.hasPage(1));
  }

  draw(start, stop) {
    const body = this.section.querySelector("tbody");
    body.replaceChildren();
    for (const row of this.found.slice(start, stop)) {
      const line = body.insertRow();
      this.columns.forEach(({ codes, texts }, at) => {
        const text = texts[codes[row]];
        const content = at === this.partColumn && codes[row] ? this.partButton(text, row, line) : text;
        line.append(element("td", this.headers[at].className, content));
      });
      if (this.explained.has(row)) body.append(this.explained.get(row));
    }
    const [first, last, found, all] = [start + 1, stop, this.found.length, this.sorted.length].map((count) =>
      count.toLocaleString("en"),
    );
    const among = found === all ? "" : ` found among ${all}`;
    this.section.querySelector(".count").textContent = stop ? `Rows ${first} to ${last} of ${found}${among}` : `None${among}`;
  }

  // The explanation opens under its row, not in a dialog: so it can be printed, and shows in a frame of any height.
  partButton(part, row, line) {
    const button = element("button", "part", part);
    button.type = "button";
    button.setAttribute("aria-expanded", this.explained.has(row));
    button.addEventListener("click", async () => {
      const cell = element("td", "", await explanationOf(part));
      cell.colSpan = this.columns.length;
      this.explained.get(row)?.remove();
      if (!this.explained.delete(row)) {
        this.explained.set(row, element("tr", "explained", cell));
        line.after(this.explained.get(row));
      }
      button.setAttribute("aria-expanded", this.explained.has(row));
    });
    return button;
  }
}
