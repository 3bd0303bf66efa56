// Shows HTML that the server has escaped, and reports a click on one of its links.

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector("div");
  // Left alone while nothing changes, so that a refresh keeps the scroll position and the focus.
  if (root.shown !== data.html) root.innerHTML = root.shown = data.html;
  root.onclick = ({ target }) => {
    const button = target.closest("button");
    if (button?.matches(".print")) window.print();
    else if (button?.matches(".link")) setTriggerValue("chosen", button.value);
  };
}
