// The controls of a form, as the browser's own: they work by keyboard and with a screen reader as any others do.

import {make, setText} from './dom.js';

/**
 * @typedef {object} Control
 * @property {string} kind
 * @property {number} id
 * @property {number[]} rect
 * @property {string[]} flags
 * @property {number | false} link
 * @property {string} text
 * @property {string[]} items
 * @property {number | boolean} value
 * @property {boolean} visible
 *
 * @typedef {(kind: string, first?: number, second?: number, text?: string) => void} Send
 *
 * What the user has typed or chosen stays until the view is `settled`: until the program has heard all of it.
 * @typedef {{control: Control, siblings: Control[], settled: boolean}} Shown
 * @typedef {{element: HTMLElement, update: (shown: Shown) => void}} Widget
 * @typedef {(control: Control, send: Send) => Widget} Maker
 */

const FIRST_REPEAT = 400;
const NEXT_REPEAT = 100;

/** @param {HTMLElement} element @param {number[]} rect */
export function place(element, rect) {
  ['--x', '--y', '--width', '--height'].forEach((name, side) => element.style.setProperty(name, String(rect[side])));
}

/** @type {Maker} */
function makeLabel() {
  const element = make('div');
  return {element, update: ({control}) => setText(element, control.text)};
}

/**
 * A field has no label of its own, so it takes the one before it.
 * @param {Shown} shown
 */
function nameOf({control, siblings}) {
  const before = siblings[siblings.indexOf(control) - 1];
  return before && before.kind === 'label' ? before.text : `${control.kind} ${control.id}`;
}

/** @type {Maker} */
function makeField({id, flags}, send) {
  const element = flags.includes('multi-line') ? make('textarea') : make('input', {type: 'text'});
  element.readOnly = flags.includes('read-only');
  element.spellcheck = false;
  if (flags.includes('numeric')) {
    element.inputMode = 'decimal';
    /** @type {HTMLElement} */ (element).addEventListener('beforeinput', event => {
      if (/[^-+.\deE]/.test(event.data || '')) event.preventDefault();
    });
  }
  if (!element.readOnly) element.onfocus = () => send('focus', id);
  element.oninput = () => send('text', id, 0, element.value);
  return {element, update(shown) {
    element.ariaLabel = nameOf(shown);
    if ((shown.settled || element.readOnly) && element.value !== shown.control.text) element.value = shown.control.text;
  }};
}

/** @param {HTMLElement} element @param {() => void} action */
function repeatWhileHeld(element, action) {
  let timer = 0;
  /** @param {number} delay */
  const repeat = delay => {
    if (!element.isConnected) return;
    action();
    timer = setTimeout(() => repeat(NEXT_REPEAT), delay);
  };
  element.onpointerdown = event => {
    element.setPointerCapture(event.pointerId);
    if (event.button === 0) repeat(FIRST_REPEAT);
  };
  element.onlostpointercapture = () => clearTimeout(timer);
  element.onclick = event => {
    if (event.detail === 0) action();  // By keyboard.
  };
}

/** @type {Maker} */
function makeButton({id, kind, flags}, send) {
  const element = make('button', {type: 'button', onclick: () => send('tap', id)});
  if (flags.includes('repeating')) repeatWhileHeld(element, () => send('tap', id));
  return {element, update({control}) {
    setText(element, control.text);
    if (kind === 'push-button') element.ariaPressed = String(control.value);
  }};
}

/** @type {Maker} */
function makeCheckbox({id}, send) {
  const box = make('input', {type: 'checkbox', onclick: () => send('tap', id)});
  const caption = make('span');
  return {element: make('label', {}, box, caption), update({control, settled}) {
    setText(caption, control.text);
    if (settled) box.checked = control.value === true;
  }};
}

/** @param {number} id @param {Send} send */
function makeChooser(id, send) {
  const select = make('select');
  select.onchange = () => send('choose', id, select.selectedIndex);
  let shownItems = '';
  /** @param {Control} list @param {boolean} settled */
  const fill = (list, settled) => {
    if (shownItems !== JSON.stringify(list.items)) {
      shownItems = JSON.stringify(list.items);
      select.replaceChildren();
      for (const item of list.items) select.append(make('option', {}, item));
    }
    if (settled) select.selectedIndex = typeof list.value === 'number' ? list.value : -1;
  };
  return {select, fill};
}

/** @type {Maker} */
function makeList({id}, send) {
  const {select, fill} = makeChooser(id, send);
  select.size = 2;
  // A tap on the item that is selected changes nothing, and is still an event.
  let before = -1;
  select.onpointerdown = () => { before = select.selectedIndex; };
  select.onclick = event => {
    if (event.target !== select && select.selectedIndex === before) send('choose', id, before);
  };
  return {element: select, update(shown) {
    select.ariaLabel = nameOf(shown);
    fill(shown.control, shown.settled);
  }};
}

/**
 * The label is the program's to set, so it is shown over a `select` that cannot be seen.
 * @type {Maker}
 */
function makePopup({id, link}, send) {
  const {select, fill} = makeChooser(id, send);
  const caption = make('span');
  return {element: make('label', {}, caption, select), update({control, siblings, settled}) {
    setText(caption, control.text);
    fill(siblings.find(other => other.id === link) || control, settled);
  }};
}

/** @type {Record<string, Maker>} */
const MAKERS = {
  'field': makeField,
  'button': makeButton,
  'push-button': makeButton,
  'checkbox': makeCheckbox,
  'list': makeList,
  'popup': makePopup,
};

/** @type {Maker} */
export function makeControl(control, send) {
  const {element, update} = (MAKERS[control.kind] || makeLabel)(control, send);
  element.className = ['control', ...[control.kind, ...control.flags].map(word => `is-${word}`)].join(' ');
  element.dataset.id = String(control.id);
  place(element, control.rect);
  return {element, update(shown) {
    element.hidden = !shown.control.visible;
    update(shown);
  }};
}
