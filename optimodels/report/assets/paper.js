// On paper the type keeps its size. A table that is too wide goes on below, with the columns that name its rows again.

const PAPER_WIDTH = 688; // A4 within its margins
const PRINTED_SIZE = 11; // of a table's type, in pixels
const WRAPS_AT = { prose: 12, description: 7 }; // times that size, as page.css has it
const PADDING = 0.8;
const MOST_NAMING = 2;

function printedWidth(cell) {
  const isHeader = cell.tagName === "TH";
  const wrapsAt = isHeader ? 0 : WRAPS_AT[cell.className];
  const text = cell.textContent.replace(/\d/g, "0") + (cell.hasAttribute("aria-sort") ? "__" : ""); // with its arrow
  const widths = (wrapsAt === undefined ? [text] : text.split(" ")).map((words) => widthOf(words, PRINTED_SIZE, isHeader ? "bold" : ""));
  return Math.max(...widths, PRINTED_SIZE * (wrapsAt ?? 0)) * 1.02 + PADDING * PRINTED_SIZE;
}

// The positions of the columns in each piece.
function piecesOf(table) {
  const rows = [...table.rows].filter((row) => !row.matches(".explained"));
  const headers = [...rows[0].cells];
  const widths = headers.map((_, at) => Math.max(...rows.map((row) => printedWidth(row.cells[at]))));
  const sum = (columns) => columns.reduce((total, at) => total + widths[at], 0);
  const leading = headers.slice(0, MOST_NAMING + 1).filter((cell, at) => at === 0 || cell.className === "name");
  const naming = leading.slice(0, MOST_NAMING).map((cell) => cell.cellIndex);
  const pieces = [[]];
  headers.forEach((_, at) => {
    if (at && sum([...pieces.at(-1), at]) > PAPER_WIDTH) pieces.push(naming.filter((each) => each < at));
    pieces.at(-1).push(at);
  });
  return pieces;
}

function cutToPaper(table) {
  makeWhole(table);
  const pieces = piecesOf(table);
  if (pieces.length === 1) return;
  table.after(
    ...pieces.map((columns, number) => {
      const piece = table.cloneNode(true);
      for (const row of [...piece.rows]) {
        if (!row.matches(".explained")) row.replaceChildren(...columns.map((at) => row.cells[at]));
        else if (number) row.remove();
      }
      piece.classList.add("piece");
      return piece;
    }),
  );
  table.hidden = true;
}

function makeWhole(table) {
  table.parentElement.querySelectorAll(".piece").forEach((piece) => piece.remove());
  table.hidden = false;
}
