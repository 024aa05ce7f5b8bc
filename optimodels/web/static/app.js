// The pages are made by the server. This sends their forms, and keeps a few of their parts up to date.
"use strict";

const GONE = "The app does not answer. Start it again with `optimodels serve`, and open the address that it prints.";
const RETRY_MILLISECONDS = 2000;
const busy = document.getElementById("busy");

function each(selector, action) {
  document.querySelectorAll(selector).forEach(action);
}

// The reply to a request, or {errors} in words, whatever went wrong.
async function ask(address, body) {
  let response;
  try {
    response = await fetch(address, body ? { method: "POST", body } : {});
  } catch {
    return { errors: [GONE] };
  }
  const text = await response.text();
  return response.headers.get("content-type") === "application/json" ? JSON.parse(text) : { errors: [text] };
}

function showErrors(errors, near) {
  each(".refused", (box) => box.remove());
  const box = Object.assign(document.createElement("div"), { className: "refused finding error", role: "alert" });
  for (const error of errors) {
    box.append(Object.assign(document.createElement("p"), { textContent: error }));
  }
  near.before(box);
  box.scrollIntoView({ block: "center" });
}

// With the time at which each file was saved, which a browser does not send.
function contents(form, button) {
  const body = new FormData(form, button);
  for (const input of form.querySelectorAll("input[type=file]")) {
    for (const file of input.files) body.append(`${input.name}-saved`, file.lastModified);
  }
  return body;
}

// The address to go to. If the form is refused, its errors are shown and there is none.
async function post(form, button) {
  busy.textContent = form.dataset.busy || "Reading…";
  const reply = await ask(form.getAttribute("action"), contents(form, button));
  if (reply.location) {
    unsaved.delete(form);
    return reply.location;
  }
  busy.textContent = "";
  showErrors(reply.errors, form.querySelector(".actions") || form);
  form.querySelectorAll("[data-send]").forEach((input) => (input.value = ""));
}

// No choice is lost by leaving: a form that has changes is sent first, or else the browser asks.
const unsaved = new Set();
const toSend = (but) => [...unsaved].find((form) => form !== but && form.dataset.unsaved === "send");

addEventListener("change", ({ target }) => target.form?.dataset.unsaved && unsaved.add(target.form));
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());

addEventListener("click", async (event) => {
  const link = event.target.closest("a[href]");
  if (!link || !toSend()) return;
  event.preventDefault();
  if (busy.textContent || !(await post(toSend()))) return;
  busy.textContent = "";
  link.click();
});

addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post") return;
  event.preventDefault();
  if (busy.textContent || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  if (toSend(form) && !(await post(toSend(form)))) return;
  const address = await post(form, event.submitter);
  if (address) location.assign(address);
});

// A page that comes back from the browser's history is no longer waiting for anything.
addEventListener("pageshow", () => (busy.textContent = ""));

// A workbook takes a while to write, and may be refused.
each("a[data-download]", (link) =>
  link.addEventListener("click", async (event) => {
    event.preventDefault();
    if (busy.textContent) return;
    busy.textContent = "Writing the workbook…";
    try {
      const response = await fetch(link.href, { headers: { Accept: "application/json" } });
      if (response.ok) {
        const name = response.headers.get("content-disposition").split('"')[1];
        const href = URL.createObjectURL(await response.blob());
        Object.assign(document.createElement("a"), { href, download: name }).click();
      } else {
        showErrors((await response.json()).errors, link.closest(".run-head") || link.parentElement);
      }
    } catch {
      showErrors([GONE], link.closest(".run-head") || link.parentElement);
    }
    busy.textContent = "";
  }),
);

// The whole window takes a drop, since a near miss would make the browser leave the app for the file.
each(".drop input", (input) => {
  const zone = input.parentElement;
  input.addEventListener("change", () => "send" in input.dataset && input.files.length && input.form.requestSubmit());
  addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      showErrors(["That is a folder. Open it, and drop the files that are in it."], zone);
      return;
    }
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
});

// Drops add up, and each new file is offered as the replacement of the old one that it resembles.
each("form[data-versions]", (form) => {
  const input = form.elements.files;
  const list = form.querySelector(".list");
  const ticks = [...form.querySelectorAll("[name=kept]")];
  const added = new Map(); // each file and its line, by its name
  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  function show() {
    const all = new DataTransfer();
    added.forEach(({ file }) => all.items.add(file));
    input.files = all.files;
    list.replaceChildren(...[...added.values()].map(({ line }) => line));
    strikeOut();
  }
  function strikeOut() {
    const replaced = new FormData(form).getAll("replaces");
    ticks.forEach((tick) => (tick.disabled = replaced.includes(tick.value)));
  }
  function add(file) {
    const options = [new Option("no file: it is a further one", ""), ...ticks.map(({ value }) => new Option(value, value))];
    const replaces = make("select", { name: "replaces", ariaLabel: `${file.name} replaces` }, ...options);
    const remove = make("button", { type: "button", className: "quiet", onclick: () => added.delete(file.name) && show() }, "Remove");
    added.set(file.name, { file, line: make("li", {}, make("div", {}, make("b", {}, file.name)), make("label", {}, "replaces ", replaces), remove) });
    return replaces;
  }
  input.addEventListener("change", async () => {
    const files = [...input.files];
    const names = new FormData();
    files.forEach((file) => names.append("name", file.name));
    busy.textContent = "Reading…";
    const reply = await ask(form.dataset.versions, names);
    busy.textContent = "";
    if (reply.errors) showErrors(reply.errors, list);
    else files.forEach((file, at) => (add(file).value = reply.replaces[at]));
    show();
  });
  input.addEventListener("cancel", show);
  list.addEventListener("change", strikeOut);
});

// The list of runs follows their progress. What is ticked stays so.
each("[data-kept-fresh]", async (list) => {
  let shown = list.innerHTML;
  for (;;) {
    await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
    const page = await fetch(location.href).then((reply) => reply.text(), () => "");
    const fresh = new DOMParser().parseFromString(page, "text/html").querySelector("[data-kept-fresh]");
    if (!fresh || fresh.innerHTML === shown) continue;
    const ticked = [...list.querySelectorAll(":checked")].map((tick) => tick.value);
    shown = fresh.innerHTML;
    list.replaceChildren(...fresh.childNodes);
    list.querySelectorAll("[name=run]").forEach((tick) => (tick.checked = ticked.includes(tick.value)));
  }
});

function optionsOf(list) {
  return (list ? list.split(",") : []).map((text) => new Option(text));
}

// The units follow what the column is read as.
each("select[data-meaning]", (meaning) => {
  const unit = meaning.nextElementSibling;
  const apply = meaning.form.querySelector("button");
  meaning.addEventListener("change", () => {
    unit.replaceChildren(unit.options[0], ...optionsOf(meaning.selectedOptions[0].dataset.units));
    unit.value = "";
    unit.hidden = unit.options.length === 1;
  });
  for (const list of [meaning, unit]) {
    list.addEventListener("change", () => {
      apply.classList.add("primary");
      meaning.form.classList.add("sticky");
    });
  }
});

each("#setting", (setting) =>
  setting.addEventListener("change", () => {
    const { about, choices } = setting.selectedOptions[0].dataset;
    document.getElementById("about-setting").textContent = about || "";
    document.getElementById("values").replaceChildren(...optionsOf(choices));
  }),
);

each("form[data-command]", (form) => {
  const shown = form.querySelector(".command");
  let latest = 0;
  async function update() {
    const turn = ++latest;
    const body = new FormData(form);
    if (body.get("plan_file")?.name) body.set("plan_file", new Blob(), body.get("plan_file").name); // the name will do
    const reply = await ask(form.dataset.command, body);
    if (turn === latest) shown.textContent = reply.command || reply.errors.join(" ");
  }
  form.addEventListener("input", update);
  update();
});

each("[data-progress]", async (panel) => {
  const status = panel.querySelector("[role=status]");
  for (;;) {
    const reply = await ask(panel.dataset.progress); // the server holds its reply until there is news
    if (reply.over) {
      if (!busy.textContent) location.reload();
      return;
    }
    const message = reply.message ?? reply.errors.join(" ");
    if (status.textContent !== message) status.textContent = message;
    panel.querySelector("[data-seconds]").textContent = reply.errors ? "" : `${Math.round(reply.seconds)} s`;
    if (reply.errors) await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
  }
});
