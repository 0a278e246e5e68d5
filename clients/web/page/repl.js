// The REPL: an editor for one form, and a transcript for each target that lasts as long as the page.

import {base64Of, call, targetOf, textOf} from './daemon.js';
import {byId, setText} from './dom.js';
import {Evaluation} from './evaluation.js';

const KEYS = 'Enter evaluates · Tab completes · ↑ recalls · Ctrl+C interrupts';
const KEPT_EVALUATIONS = 200;

// Comments, characters and whole strings are skipped; what is left are brackets, an unclosed quote, and names.
const TOKEN = /;.*|#\|[^]*?\|#|#\\.|"(?:\\[^]|[^\\"])*"|\|[^|]*\||[()[\]"]|[^\s()[\]";'`,]+/g;

/**
 * The operator of each list that is open at the end of the text, the outermost first.
 * @param {string} text
 */
function openLists(text) {
  /** @type {string[]} */
  const operators = [];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '"') return [...operators, ''];
    if ('(['.includes(token)) operators.push('');
    else if (')]'.includes(token)) operators.pop();
    else if (operators[operators.length - 1] === '') operators[operators.length - 1] = token;
  }
  return operators;
}

/** @param {string[]} names Sorted. */
function commonPrefix(names) {
  const [first, last] = [names[0], names[names.length - 1]];
  let length = 0;
  while (length < first.length && first[length] === last[length]) ++length;
  return first.slice(0, length);
}

export class Repl {
  /** @param {() => void} ended Called when an evaluation has ended. */
  constructor(ended) {
    this.ended = ended;
    this.name = '';
    /** @type {Map<string, Evaluation[]>} */
    this.transcripts = new Map();
    /** @type {Map<string, string>} */
    this.drafts = new Map();
    /** What was entered, and last what is being typed. */
    this.entered = [''];
    this.recalled = 0;
    this.operator = '';
    this.isAtEnd = true;
    this.isScrollDue = false;
    this.log = byId('transcript');
    this.log.onscroll = () => {
      this.isAtEnd = this.log.scrollHeight - this.log.scrollTop < this.log.clientHeight + 40;
    };
    this.editor = /** @type {HTMLTextAreaElement} */ (byId('source'));
    this.editor.onkeydown = event => event.isComposing || !this.press(event);
    this.editor.oninput = () => this.edited();
    setText(byId('hint'), KEYS);
  }

  get transcript() {
    return this.transcripts.get(this.name) || [];
  }

  get beforeCaret() {
    return this.editor.value.slice(0, this.editor.selectionStart);
  }

  /** @param {string} name @param {boolean} isBusy */
  open(name, isBusy) {
    this.drafts.set(this.name, this.editor.value);
    this.name = name;
    this.editor.value = this.drafts.get(name) || '';
    this.edited();
    this.log.replaceChildren(...this.transcript.map(evaluation => evaluation.element));
    this.isAtEnd = true;
    this.scroll();
    if (isBusy && this.transcript.length === 0) this.add('').attach();
  }

  scroll() {
    if (!this.isAtEnd || this.isScrollDue) return;
    this.isScrollDue = true;
    requestAnimationFrame(() => {
      this.isScrollDue = false;
      this.log.scrollTop = this.log.scrollHeight;
    });
  }

  /** @param {string} source */
  add(source) {
    const evaluation = new Evaluation(this.name, source, () => this.scroll());
    if (this.transcript.length === KEPT_EVALUATIONS) this.transcript[0].element.remove();
    this.transcripts.set(this.name, [...this.transcript, evaluation].slice(-KEPT_EVALUATIONS));
    this.log.append(evaluation.element);
    this.isAtEnd = true;
    this.scroll();
    return evaluation;
  }

  /**
   * Returns whether the key was used.
   * @param {KeyboardEvent} event
   */
  press({key, shiftKey, ctrlKey, metaKey}) {
    const {value, selectionStart, selectionEnd} = this.editor;
    if (key === 'Enter') {
      const isWhole = !shiftKey && openLists(value).length === 0;
      if (isWhole || ctrlKey || metaKey) this.evaluate();
      else this.insert(`\n${'  '.repeat(openLists(this.beforeCaret).length)}`);
      return true;
    }
    if (key === 'c' && ctrlKey && selectionStart === selectionEnd) {
      const newest = this.transcript.filter(evaluation => !evaluation.hasEnded).pop();
      if (newest) newest.interrupt();
      return true;
    }
    if (shiftKey) return false;
    if (key === 'ArrowUp' && !this.beforeCaret.includes('\n')) return this.recall(-1);
    if (key === 'ArrowDown' && !value.includes('\n', selectionEnd)) return this.recall(1);
    // Anywhere but after a name, Tab moves the focus as usual.
    const name = key === 'Tab' && /[^\s()[\]";'`,]+$/.exec(this.beforeCaret);
    if (name) this.complete(name[0]);
    return Boolean(name);
  }

  evaluate() {
    const source = this.editor.value.trim();
    if (source === '') return;
    this.entered.splice(-1, 1, source, '');
    this.recalled = this.entered.length - 1;
    this.editor.value = '';
    this.edited();
    const request = {source: {name: base64Of('console'), text: base64Of(source)}};
    this.add(source).follow('Sessions/Evaluate', request).then(this.ended);
  }

  /** @param {number} step */
  recall(step) {
    if (this.entered[this.recalled + step] === undefined) return false;
    if (this.recalled === this.entered.length - 1) this.entered[this.recalled] = this.editor.value;
    this.recalled += step;
    this.editor.value = this.entered[this.recalled];
    this.edited();
    return true;
  }

  /** @param {string} text */
  insert(text) {
    this.editor.setRangeText(text, this.editor.selectionStart, this.editor.selectionEnd, 'end');
    this.edited();
  }

  /** @param {string} method @param {string} name */
  askAbout(method, name) {
    return call(method, {target: targetOf(this.name), name: base64Of(name)}).catch(() => ({names: []}));
  }

  /** @param {string} prefix */
  async complete(prefix) {
    const typed = this.beforeCaret;
    const names = (await this.askAbout('Sessions/Complete', prefix)).names.map(textOf);
    if (typed !== this.beforeCaret) return;
    if (names.length > 0) this.insert(commonPrefix(names).slice(prefix.length) + (names.length === 1 ? ' ' : ''));
    if (names.length !== 1) setText(byId('hint'), names.slice(0, 40).join('  ') || 'No name starts like that.');
  }

  async edited() {
    this.editor.rows = Math.min(14, this.editor.value.split('\n').length);
    // A name that is still being typed is not looked up.
    const operator = openLists(this.beforeCaret.replace(/[^\s()[\]"]+$/, '')).pop() || '';
    if (operator === '') setText(byId('hint'), KEYS);
    if (operator === this.operator) return;
    this.operator = operator;
    const usage = operator && textOf((await this.askAbout('Sessions/Describe', operator)).usage);
    if (operator === this.operator) setText(byId('hint'), usage || KEYS);
  }
}
