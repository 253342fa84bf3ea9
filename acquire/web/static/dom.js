// Builds the page from nodes. A string is always text, so users' words are never markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat().filter(Boolean);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...present(children));
  return node;
}

/** Leaves unchanged content alone, so that a reader's selection survives a refresh. */
export function fill(id, ...children) {
  const target = byId(id);
  const fresh = target.cloneNode(false);
  fresh.append(...present(children));
  if (!fresh.isEqualNode(target)) target.replaceChildren(...fresh.childNodes);
}

/** `columns` are pairs of a heading and a class; `rows` hold each cell's content. */
export function table(columns, rows) {
  const line = (tag, cells) =>
    element(
      "tr",
      "",
      cells.map((cell, i) => element(tag, columns[i][1], cell)),
    );
  const head = element(
    "thead",
    "",
    line(
      "th",
      columns.map(([heading]) => heading),
    ),
  );
  return element(
    "table",
    "",
    head,
    element(
      "tbody",
      "",
      rows.map((cells) => line("td", cells)),
    ),
  );
}

/** Solid to the lower end, hatched to the upper; `full` is the value at the right edge. */
export function gauge({ low, high }, full, limit) {
  const part = (className, side, value) => {
    const node = element("div", className);
    node.style[side] = `${(100 * Math.min(value / full, 1)).toFixed(1)}%`;
    return node;
  };
  const mark = limit && part("mark", "left", limit);
  return element("div", "gauge", part("possible", "width", high ?? full), part("sure", "width", low), mark);
}

/** Buttons of which one is pressed. `choices` are pairs of a value and a label. */
export function tabs(id, choices, chosen, choose) {
  const buttons = choices.map(([value, label]) => {
    const button = element("button", "", label);
    button.value = value;
    button.setAttribute("aria-pressed", value === chosen);
    return button;
  });
  fill(id, buttons);
  byId(id).onclick = ({ target }) => target.value && choose(target.value);
}

/** Offers the choices, and returns the one that is chosen; `usual` until the reader picks one. */
export function menu(id, choices, usual) {
  const select = byId(id);
  fill(
    id,
    choices.map(([value, label]) => new Option(label, value)),
  );
  const picked = choices.some(([value]) => value === select.dataset.picked);
  const chosen = picked ? select.dataset.picked : usual;
  if (select.value !== chosen) select.value = chosen;
  select.oninput = () => (select.dataset.picked = select.value);
  return chosen;
}
