// Picking rows and classing them by keyboard, and moving among the marks of a figure.

import { send } from "./pages.js";

const boxes = () => [...document.querySelectorAll(".picks tbody input")];
let lastClicked;

function pick(box, checked) {
  box.checked = checked;
  if (checked) box.dataset.typed = "";
  else delete box.dataset.typed;
}

/** The picked rows, or else the one in focus. The focus moves on at once, so that the next key need not wait. */
function giveClass(cause, clicked = false) {
  const all = boxes();
  const picked = all.filter((box) => box.checked);
  const chosen = picked.length ? picked : all.filter((box) => box === document.activeElement);
  const data = new FormData();
  data.set("cause", cause);
  for (const box of chosen) {
    data.append("pick", box.value);
    pick(box, false);
  }
  if (chosen.length) (all[all.indexOf(chosen.at(-1)) + 1] ?? chosen.at(-1)).focus({ preventScroll: clicked });
  send(document.querySelector(".picks").dataset.action, data);
}

document.addEventListener("click", (event) => {
  const { target } = event;
  const button = target.closest("[data-class]");
  if (button) giveClass(button.dataset.class, event.detail > 0);
  else if (target.matches("[data-all]")) for (const box of boxes()) pick(box, target.checked);
  else if (target.matches(".picks tbody input")) {
    const all = boxes();
    const ends = [all.findIndex((box) => box.id === lastClicked), all.indexOf(target)].sort((a, b) => a - b);
    if (event.shiftKey && ends[0] >= 0) for (const box of all.slice(ends[0], ends[1] + 1)) pick(box, target.checked);
    lastClicked = target.id;
  } else if (!target.closest("a, label")) {
    const box = target.closest(".picks tbody tr")?.querySelector("input");
    if (box) pick(box, !box.checked);
    box?.focus();
  }
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches("select, textarea, input:not([type=checkbox])")) return;
  const figure = target.closest("[data-roving]");
  const step = (figure ? { ArrowLeft: -1, ArrowRight: 1 } : { ArrowUp: -1, ArrowDown: 1 })[key];
  const all = figure ? [...figure.querySelectorAll("a")] : boxes();
  if (step && all.length) {
    event.preventDefault();
    const now = all.indexOf(figure ? target : target.closest("tr")?.querySelector("input"));
    const next = all[Math.max(now + step, 0)];
    if (event.shiftKey && !figure) for (const box of [all[now], next]) if (box) pick(box, true);
    next?.focus();
  } else if (/^\d$/.test(key)) {
    const button = document.querySelector(`[data-class][data-key="${key}"]`);
    if (button) giveClass(button.dataset.class);
  } else if (key === "Enter" && target.matches(".picks input")) {
    event.preventDefault(); // It would merge the picked rows unasked.
    if (!all.some((box) => box.checked)) pick(target, true);
    document.getElementById("into")?.focus();
  }
});
