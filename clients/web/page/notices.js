// Telling the user something, asking them something, and handing them a file.

import {button, byId, make} from './dom.js';
import {sentenceFor} from './server.js';

let toastTimer = 0;

/** @param {string} text */
export function tell(text, isError = false) {
  const toast = byId('toast');
  toast.textContent = text;
  toast.className = isError ? 'error' : '';
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => toast.replaceChildren(), 3000 + 50 * text.length);
}

/** @param {unknown} error */
export function complain(error) {
  tell(sentenceFor(error), true);
}

/**
 * Shows a form until its action succeeds or the user gives up. A refusal appears in the form, beside what was typed.
 * @param {{title: string, text?: string, fields?: Record<string, HTMLElement>, verb: string}} question
 * @param {() => Promise<unknown>} action
 */
export function ask({title, text = '', fields = {}, verb}, action) {
  const refusal = make('p', {className: 'error'});
  refusal.setAttribute('role', 'alert');
  const submit = make('button', {className: 'primary'}, verb);
  /** @type {HTMLFormElement} */
  const form = make('form', {},
      make('h2', {}, title), make('p', {}, text),
      ...Object.entries(fields).map(([label, field]) => make('label', {}, make('span', {}, label), field)),
      refusal, make('footer', {}, button('Cancel', () => dialog.close()), submit));
  const dialog = make('dialog', {ariaLabel: title}, form);
  dialog.onclose = () => dialog.remove();
  form.onsubmit = async event => {
    event.preventDefault();
    submit.disabled = true;
    try {
      await action();
      dialog.close();
    } catch (error) {
      refusal.textContent = sentenceFor(error);
      if (!dialog.open) complain(error);
    }
    submit.disabled = false;
  };
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {string} value */
export function nameField(value) {
  const field = make('input', {type: 'text', value, required: true, spellcheck: false});
  field.onfocus = () => field.select();
  return field;
}

/** @param {string[]} choices */
export function choiceField(choices) {
  return make('select', {}, ...choices.map(choice => make('option', {value: choice}, choice)));
}

/** @param {string} name @param {Uint8Array[]} pieces */
export function download(name, pieces) {
  const href = URL.createObjectURL(new Blob(pieces, {type: 'application/octet-stream'}));
  make('a', {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** @param {number} bytes */
export function formatBytes(bytes) {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}
