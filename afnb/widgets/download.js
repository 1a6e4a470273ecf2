// Buttons that ask Python for a file.
function render({ model, el }) {
  let waiting = 0; // A widget may be on show twice, and only the view that asked should save.
  el.style.cssText = "display: flex; flex-wrap: wrap; gap: 4px";
  for (const [suffix, label] of Object.entries(model.get("kinds"))) {
    const button = el.appendChild(document.createElement("button"));
    button.className = "jupyter-button";
    button.textContent = `↓ ${label}`;
    button.onclick = () => (waiting++, model.send(suffix));
  }
  model.on("msg:custom", ({ file, data }) => waiting && (waiting--, save(file, data)));
}

export default { render };
