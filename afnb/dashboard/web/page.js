// The browser's half of page.py: puts what the server sends in its place, and reports the clicks.
const element = (id) => document.getElementById(id);

// Bokeh gives its sliders no name that a screen reader could say.
function nameSliders(root) {
  for (const node of root.querySelectorAll("*")) if (node.shadowRoot) nameSliders(node.shadowRoot);
  const title = root.querySelector(".bk-slider-title")?.textContent.replace(/:[^:]*$/, "");
  if (title) root.querySelector("[role=slider]")?.setAttribute("aria-label", title);
}

function reveal(node, visible) {
  node.hidden = !visible;
  if (!visible) node.reset?.(); // The rate typed for one file is not that of the next.
  if (visible && node.id === "explorer") element("methods").scrollIntoView();
}

export function render({ model }) {
  if (window.connected) return;
  window.connected = true;
  const send = (kind, rest) => model.send_msg({ kind, ...rest });
  const answer = element("drop") && uploader(element("drop"), (piece) => send("upload", piece));

  model.on("msg:custom", (message) => {
    if ("part" in message && element(message.part)) element(message.part).innerHTML = message.html;
    if ("reveal" in message) reveal(element(message.reveal), message.visible);
    if ("query" in message && element("copy")) remember(message.query);
    if ("file" in message) save(message.file, message.data);
    if ("received" in message) answer(message.received);
  });

  // Browsers refuse to change the address many times a second, so wait for the hand to rest.
  let link = location.href;
  let timer;
  function remember(query) {
    link = new URL(`?${query}`, location.href).href;
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, "", link), 100);
  }

  async function copy(button) {
    // A page on plain http has no clipboard, unless it comes from this computer.
    const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    if (!copied) return prompt("The link to this view:", link);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy the link"), 1500);
  }

  document.addEventListener("click", (event) => {
    const target = event.target.closest("button, .scene");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (target.id === "copy") copy(target);
    if (target.dataset.kind) send(target.dataset.kind, { ...target.dataset });
    if (target.dataset.study) {
      for (const other of element("methods").querySelectorAll("button")) other.ariaPressed = other === target;
    }
    if (target.matches(".scene")) {
      event.preventDefault();
      send("open", { query: target.search.slice(1) });
    }
  });
  element("reading")?.addEventListener("submit", (event) => {
    event.preventDefault();
    send("read", Object.fromEntries(new FormData(event.target)));
  });

  const measure = () => {
    const width = element("panels").clientWidth || element("main").clientWidth - 50;
    const stacked = matchMedia("(max-width: 640px)").matches;
    send("screen", { width, stacked, ratio: devicePixelRatio });
  };
  measure();
  // Only a narrow screen has the handle that opens the controls again.
  matchMedia("(max-width: 900px)").onchange = () => (document.querySelector("aside details").open = true);
  const here = document.querySelector("header [aria-current]");
  here.parentElement.scrollLeft = here.offsetLeft - innerWidth / 2;
  new ResizeObserver(measure).observe(element("panels"));
  send("open", { query: location.search.slice(1) });
  setInterval(() => nameSliders(document.querySelector("aside")), 500);

  clearTimeout(window.patience);
  element("offline").hidden = true;
  Bokeh.documents[0].on_event("connection_lost", () => (element("offline").hidden = false));
  addEventListener("pagehide", () => element("drop") && send("leave"));
}
