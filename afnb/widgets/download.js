// Buttons that ask Python for a file, and hand its answer to the browser.
function render({ model, el }) {
  let waiting = null;
  el.style.cssText = "display: flex; flex-wrap: wrap; gap: 4px";
  for (const [suffix, label] of Object.entries(model.get("kinds"))) {
    const button = el.appendChild(document.createElement("button"));
    button.className = "jupyter-button";
    button.textContent = `↓ ${label}`;
    button.onclick = () => {
      waiting = button;
      model.send(suffix);
    };
  }
  model.on("msg:custom", (name, buffers) => {
    if (!waiting) return; // Another view of this widget asked.
    waiting = null;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers));
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}

export default { render };
