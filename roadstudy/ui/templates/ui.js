// Sends dropped files, and redraws the page in place when an answer changes or a run goes on.
"use strict";

const find = (selector) => document.querySelector(selector);
const announce = (text) => { find("#status").textContent = text; };
let latest = 0;

async function redraw(address, options, part = "main") {
  const number = ++latest;
  let page;
  try {
    page = new DOMParser().parseFromString(await (await fetch(address, options)).text(), "text/html");
  } catch {
    find("main").textContent = "roadstudy has stopped. Start it again, and open its new link.";
    return;
  }
  if (number !== latest) return;
  const focused = document.activeElement.id, scrolled = find("#grid")?.scrollLeft;
  const opened = [...document.querySelectorAll("details[open]")].map((details) => details.id);
  find(part).replaceWith(page.querySelector(part));
  document.title = page.title;
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (find("#grid")) find("#grid").scrollLeft = scrolled;
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  announce(find(".verdict")?.textContent ?? "");
  poll();
}

function poll() {
  if (find("[data-poll]")) setTimeout(() => redraw(location.href), 500);
}

function answer(form) {
  find("main").setAttribute("aria-busy", "true");
  redraw(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
}

async function sendOne(file, box) {
  if (file.size > Number(box.dataset.most)) return { detail: box.dataset.tooLarge };
  try {
    const address = `${box.dataset.to}?${new URLSearchParams({ name: file.name })}`;
    return await (await fetch(address, { method: "POST", body: file })).json();
  } catch {
    return { detail: "It could not be sent. If it is a folder, drop the files in it." };
  }
}

async function send(files) {
  const box = find("#drop input"), title = find("#drop b"), invitation = title.textContent;
  find("#refused").replaceChildren();
  for (const file of files) {
    announce(title.textContent = `Reading ${file.name}…`);
    const sent = await sendOne(file, box);
    if (sent.page && files.length === 1) return location.assign(sent.page);
    if (!sent.page) {
      find("#refused").appendChild(document.createElement("li")).textContent = `${file.name}: ${sent.detail}`;
    }
  }
  title.textContent = invitation;
  box.value = "";
  redraw(location.href, {}, "#lists");
}

// Arrow keys change a list's value at each step, and typing a date does too, so those wait for Enter or for leaving.
let byKeys = false, unsent = null;
const sendUnsent = () => { if (unsent) answer(unsent); unsent = null; };
document.addEventListener("pointerdown", () => { byKeys = false; });
document.addEventListener("keydown", (event) => {
  byKeys = !["Enter", "Tab"].includes(event.key);
  if (event.key === "Enter" && unsent) { event.preventDefault(); sendUnsent(); }
});
document.addEventListener("focusout", sendUnsent);
document.addEventListener("change", ({ target }) => {
  if (target.type === "file") send([...target.files]);
  else if (target.form?.hasAttribute("data-live")) {
    unsent = target.form;
    if (!byKeys) sendUnsent();
  }
});
document.addEventListener("submit", (event) => {
  if (event.target.hasAttribute("data-live")) event.preventDefault();
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (find("#drop")) send([...event.dataTransfer.files]);
});
document.addEventListener("DOMContentLoaded", poll);
