// Making and finding elements. A string always becomes a text node, so nothing that a program wrote is read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} label @param {() => void} action @param {string} className */
export function button(label, action, className = '') {
  return make('button', {type: 'button', className, onclick: action}, label);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Leaves text that is the same alone, and with it the user's selection.
 * @param {Node} node @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Keeps one child for each item, in order. A child lives as long as its key, so it keeps the focus.
 * @template Item
 */
export class KeyedList {
  /**
   * @param {HTMLElement} parent
   * @param {(item: Item) => string} keyOf
   * @param {(item: Item) => {element: HTMLElement, update?: (item: Item) => void}} create
   */
  constructor(parent, keyOf, create) {
    this.parent = parent;
    this.keyOf = keyOf;
    this.create = create;
    /** @type {Map<string, ReturnType<typeof create>>} */
    this.rows = new Map();
  }

  /** @param {Item[]} items */
  show(items) {
    const before = this.rows;
    this.rows = new Map(items.map(item => [this.keyOf(item), before.get(this.keyOf(item)) || this.create(item)]));
    for (const [key, row] of before) {
      if (!this.rows.has(key)) row.element.remove();
    }
    let next = this.parent.firstElementChild;
    for (const item of items) {
      const row = this.rows.get(this.keyOf(item));
      if (!row) continue;
      if (row.element === next) next = next.nextElementSibling;
      else this.parent.insertBefore(row.element, next);
      if (row.update) row.update(item);
    }
  }
}
