// One window of a screen: its canvas, its title and menus, its controls, and the pen and keys that act on it.

import {makeControl, place} from './controls.js';
import {KeyedList, button, make, setText} from './dom.js';

/**
 * @typedef {import('./controls.js').Control} Control
 * @typedef {import('./controls.js').Send} Send
 * @typedef {[string, ...[number, string][]]} Menu
 * @typedef {{id: number, rect: number[], title: string, controls: Control[], menus: Menu[], focus: number|false}} Form
 * @typedef {{number: number, listening: boolean, behind: boolean, canvas: string | false, form: Form | false}} Window
 * @typedef {{window: Window, isTop: boolean, settled: boolean, takesFocus: boolean}} ShownWindow
 */

const SIDE = 160;

/**
 * As on the Palm.
 * @type {Record<string, number>}
 */
const KEY_CODES = {Backspace: 8, Enter: 10, ArrowUp: 11, ArrowDown: 12, ArrowLeft: 28, ArrowRight: 29};

/** @param {Menu[]} menus @param {Send} send */
function makeMenus(menus, send) {
  const panel = make('div', {className: 'menus'});
  const opener = make('summary', {title: 'Menu', ariaLabel: 'Menu'}, '≡');
  const details = make('details', {}, opener, panel);
  const close = () => {
    details.open = false;
    opener.focus();
  };
  for (const [title, ...items] of menus) {
    panel.append(make('strong', {}, title), ...items.map(([id, label]) => button(label, () => {
      close();
      send('menu', id);
    })));
  }
  details.addEventListener('focusout', event => {
    if (!details.contains(/** @type {Node | null} */ (event.relatedTarget))) details.open = false;
  });
  details.onkeydown = event => {
    if (!details.open) return;
    event.stopPropagation();
    if (event.key === 'Escape') close();
  };
  return details;
}

/** @param {HTMLElement} surface @param {HTMLElement} canvas @param {Send} send */
function listenToPen(surface, canvas, send) {
  let last = '';
  /** @param {string} kind @param {PointerEvent} event */
  const report = (kind, event) => {
    const box = canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top]
        .map(offset => Math.max(0, Math.min(SIDE - 1, Math.floor(offset * SIDE / box.width))));
    if (kind !== 'pen-move' || last !== `${x} ${y}`) send(kind, x, y);
    last = kind === 'pen-up' ? '' : `${x} ${y}`;
  };
  surface.onpointerdown = event => {
    if (event.target !== surface || event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    report('pen-down', event);
  };
  surface.onpointermove = event => last && report('pen-move', event);
  surface.onpointerup = surface.onpointercancel = event => last && report('pen-up', event);
}

/**
 * A key goes to the program unless the control that has the focus uses it.
 * @param {HTMLElement} surface @param {Send} send
 */
function listenToKeys(surface, send) {
  surface.onkeydown = event => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const target = /** @type {HTMLElement} */ (event.target);
    const isPress = event.key === 'Enter' || event.key === ' ';
    if (isPress && target.matches('button, summary, [type=checkbox], textarea:read-write')) return;
    const preferred = /** @type {HTMLElement | null} */ (surface.querySelector('.is-default:not([hidden])'));
    const code = [...event.key].length === 1 ? event.key.codePointAt(0) : KEY_CODES[event.key];
    if (event.key === 'Escape') send('close');
    else if (event.key === 'Enter' && preferred) preferred.click();
    else if (code && (event.key === 'Enter' || !target.matches('select, :read-write'))) send('key', code);
    else return;
    event.preventDefault();
  };
}

/** @param {Form} form @param {HTMLElement} surface @param {Send} send */
function addForm(form, surface, send) {
  const title = make('h2');
  const close = make('button', {type: 'button', title: 'Close (Esc)', ariaLabel: 'Close'}, '×');
  close.onclick = () => send('close');
  const menus = form.menus.length > 0 ? makeMenus(form.menus, send) : '';
  const bar = make('div', {className: 'title-bar'}, title, menus, close);
  const area = make('div');
  surface.append(area, bar);
  surface.setAttribute('role', 'dialog');
  surface.dataset.form = String(form.id);
  surface.classList.toggle('floating', form.rect[2] < SIDE || form.rect[3] < SIDE);

  /** @type {KeyedList<import('./controls.js').Shown>} */
  const controls = new KeyedList(area, ({control}) => String(control.id), ({control}) => makeControl(control, send));
  /** @param {Form} now @param {boolean} settled */
  return (now, settled) => {
    setText(title, now.title);
    surface.ariaLabel = now.title;
    bar.hidden = now.title === '' && now.menus.length === 0;
    controls.show(now.controls.map(control => ({control, siblings: now.controls, settled})));
  };
}

/** @param {Window} first The window as it is when it first appears. @param {Send} send */
export function makeWindow(first, send) {
  const canvas = make('img', {className: 'canvas', alt: ''});
  const surface = make('div', {className: 'window', tabIndex: 0, ariaLabel: 'Canvas'}, canvas);
  place(surface, first.form ? first.form.rect : [0, 0, SIDE, SIDE]);
  listenToPen(surface, canvas, send);
  listenToKeys(surface, send);
  const updateForm = first.form && addForm(first.form, surface, send);

  let lastFocused = /** @type {HTMLElement} */ (surface);
  /** @type {Window | null} */
  let shown = null;
  /** @type {number | false} */
  let focusedField = false;  // The focus moves only when the program's idea of it differs from this.
  surface.addEventListener('focusin', event => {
    lastFocused = /** @type {HTMLElement} */ (event.target);
    if (lastFocused.matches('.is-field:read-write')) focusedField = Number(lastFocused.dataset.id);
  });

  /** @param {ShownWindow} now */
  function update({window, isTop, settled, takesFocus}) {
    surface.inert = !isTop;
    canvas.classList.toggle('blank', !window.canvas);
    if (window.canvas && (!shown || window.canvas !== shown.canvas)) {
      canvas.src = `data:image/png;base64,${window.canvas}`;
    }
    // A window that is new has nothing of the user's to keep.
    if (window.form && updateForm) updateForm(window.form, settled || !shown);
    shown = window;

    if (!isTop || !takesFocus) return;
    if (settled && window.form && window.form.focus !== focusedField) {
      focusedField = window.form.focus;
      lastFocused = surface.querySelector(`[data-id="${Number(focusedField)}"]`) || surface;
      lastFocused.focus();
    }
    if (!surface.contains(document.activeElement)) (lastFocused.offsetParent ? lastFocused : surface).focus();
  }
  return {element: surface, update};
}
