// The box that takes a recording.
function render({ model, el }) {
  el.innerHTML = model.get("form");
  model.on("msg:custom", uploader(el, (message) => model.send(message)));
}

export default { render };
