// Forms are sent without leaving the page, so that a fault loses nothing typed. The server draws every page.

const POLL_MS = 400;
const VERSION_MS = 3000;
const CHOOSING_MS = 300;
const SAID_MS = 12000;

const app = () => document.getElementById("app");
const words = () => JSON.parse(app().dataset.words);
const here = () => location.pathname + location.search;
const messages = document.getElementById("messages");
let queue = Promise.resolve();
let waiting = 0;
let unsent = 0;
let pollTimer, saidTimer, autoTimer;

class Fault extends Error {
  constructor(sentence, field) {
    super(sentence);
    this.field = field;
  }
}

function busy(step) {
  waiting += step;
  document.body.setAttribute("aria-busy", waiting > 0);
}

/** Requests take turns, so that quick keys act in the order in which they were pressed. */
function inTurn(work) {
  busy(1);
  queue = queue.then(work).catch(showFault).finally(() => busy(-1));
  return queue;
}

function tell(sentence, { undo, bad } = {}) {
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const box = element("div", { className: bad ? "bad" : "", role: bad ? "alert" : null });
  box.append(element("span", { textContent: sentence }));
  if (undo) box.append(element("button", { id: "undo", textContent: words().undo, onclick: () => send(undo) }));
  box.append(element("button", { textContent: "✕", ariaLabel: words().close, onclick: () => box.remove() }));
  messages.replaceChildren(box);
  clearTimeout(saidTimer);
  if (!bad) saidTimer = setTimeout(() => box.matches(":hover, :focus-within") || box.remove(), SAID_MS);
}

function showFault(fault) {
  if (!(fault instanceof Fault)) console.error(fault);
  tell(fault.message, { bad: true });
  const field = document.getElementById(fault.field);
  field?.setAttribute("aria-invalid", "true");
  field?.focus();
}

async function ask(address, options) {
  let answer;
  try {
    answer = await fetch(address, options);
  } catch {
    throw new Fault(words().gone);
  }
  if (answer.headers.get("content-type")?.startsWith("text/plain")) throw new Fault(await answer.text());
  return answer;
}

/** Replace the page. While it stays the same one, so do the focus, the scrolling and whatever else was typed. */
async function show(address, polling = false) {
  const page = new DOMParser().parseFromString(await (await ask(address)).text(), "text/html");
  const fault = page.querySelector("[data-fault]");
  if (fault) throw new Fault(fault.textContent);
  const [old, fresh] = [app(), page.getElementById("app")];
  const [bar, freshBar] = [old, fresh].map((each) => each.querySelector("[data-poll]"));
  if (polling && bar && freshBar) {
    bar.replaceWith(freshBar); // A list that is open stays open.
    return poll();
  }
  const same = new URL(address, location).pathname === location.pathname;
  const focused = document.activeElement;
  const scrolled = [...old.querySelectorAll(".scroll[id]")].map((each) => [each.id, each.scrollLeft]);
  if (address !== here()) history.pushState(null, "", address);
  old.replaceWith(fresh);
  document.title = page.title;
  document.documentElement.lang = page.documentElement.lang;
  if (same) {
    const twin = (each) => document.getElementById(each.id);
    for (const each of old.querySelectorAll("details[id][open]")) twin(each)?.setAttribute("open", "");
    for (const each of old.querySelectorAll("[id][data-typed]")) {
      if (twin(each)) Object.assign(twin(each), { value: each.value, checked: each.checked }).dataset.typed = "";
    }
    for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo(left, 0);
    const next = twin(focused) ?? (old.contains(focused) ? document.getElementById("main") : null);
    next?.focus({ preventScroll: true });
    if (next?.setSelectionRange && focused.selectionStart !== null) {
      next.setSelectionRange(focused.selectionStart, focused.selectionEnd);
    }
  } else {
    scrollTo(0, 0);
    document.getElementById("main").focus({ preventScroll: true });
  }
  poll();
}

function poll() {
  clearTimeout(pollTimer);
  if (document.querySelector("[data-poll]")) pollTimer = setTimeout(() => inTurn(() => show(here(), true)), POLL_MS);
}

function forgetTyped(form) {
  for (const each of form?.querySelectorAll("[data-typed]") ?? []) delete each.dataset.typed;
}

export function send(action, data = new FormData(), form = null) {
  const files = [...data.values()].filter((each) => each instanceof File);
  unsent += 1;
  return inTurn(async () => {
    unsent -= 1;
    if (files.reduce((sum, each) => sum + each.size, 0) > app().dataset.mostBytes) throw new Fault(words().large);
    data.set("version", app().dataset.version);
    data.set("shown", location.pathname);
    for (const each of document.querySelectorAll("[aria-invalid]")) each.removeAttribute("aria-invalid");
    const answer = await (await ask(action, { method: "POST", body: data })).json();
    if (answer.version !== null && answer.version !== undefined) app().dataset.version = answer.version;
    if (answer.fault) throw new Fault(answer.fault, answer.field);
    forgetTyped(form);
    if (unsent && !form && !answer.go) return; // The last of several quick keys draws the page.
    await show(answer.go ?? here());
    if (answer.said) tell(answer.said, answer);
    else messages.replaceChildren();
  });
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const [form, button] = [event.target, event.submitter];
  const given = (name) => button?.getAttribute(`form${name}`) ?? form.getAttribute(name);
  const [action, data] = [given("action") ?? location.pathname, new FormData(form, button)];
  if (given("method") === "get") {
    const query = new URLSearchParams([...data].filter(([, value]) => value));
    forgetTyped(form);
    inTurn(() => show(query.size ? `${action}?${query}` : action).then(() => messages.querySelector(".bad")?.remove()));
  } else if (!form.dataset.sending && button?.ariaDisabled !== "true") {
    form.dataset.sending = "yes";
    send(action, data, form).then(() => delete form.dataset.sending);
  }
});

document.addEventListener("input", ({ target }) => {
  if (target.type !== "file") target.dataset.typed = "";
});

// A closed list changes at every arrow key, so a choice is sent only after a pause.
document.addEventListener("change", ({ target }) => {
  const form = target.closest("form[data-auto]");
  if (!form) return;
  if (target.dataset.clears) form.elements[target.dataset.clears].value = "";
  if (autoTimer?.form === form && !autoTimer.fired) clearTimeout(autoTimer.id);
  else busy(1);
  const timer = (autoTimer = { form });
  timer.id = setTimeout(() => {
    timer.fired = true;
    (form.isConnected ? form : document.getElementById(target.id)?.form)?.requestSubmit();
    busy(-1);
  }, target.matches("select:focus-visible") ? CHOOSING_MS : 0);
});

document.addEventListener("click", ({ target }) => {
  if (!target.closest("a") && !getSelection().toString()) target.closest(".linked tbody tr")?.querySelector("a").click();
});

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("textarea, input:not([type=checkbox])");
  if (event.key === "Escape") messages.replaceChildren();
  if ((event.ctrlKey || event.metaKey) && event.code === "KeyZ" && !typing) document.getElementById("undo")?.click();
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name !== "drop") return;
    const data = new FormData();
    for (const file of event.dataTransfer.files) data.append("files", file);
    send("/import/files", data);
  });
}

const unsaved = () => document.querySelector("[data-precious] [data-typed]");
addEventListener("beforeunload", (event) => unsaved() && event.preventDefault());
addEventListener("popstate", () => here() !== app().dataset.address && location.reload());

// With something typed, the page stays as it is, and saving it asks first.
setInterval(async () => {
  if (waiting || document.hidden || unsaved()) return;
  const shown = app().dataset.version;
  const answer = await fetch("/version").then((each) => each.json()).catch(() => null);
  if (!answer || answer.version === shown || waiting || shown !== app().dataset.version) return;
  inTurn(() => show(here()).then(() => tell(words().changed)));
}, VERSION_MS);

history.replaceState(null, "", app().dataset.address); // The token leaves the address bar.
busy(0);
poll();
