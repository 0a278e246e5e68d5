// The page of a packaged app: its screen and nothing else.

import {byId, setText} from './dom.js';
import {Screen} from './screen.js';
import {sentenceFor} from './server.js';

/** @param {unknown} error */
function report(error) {
  setText(byId('notice'), sentenceFor(error));
}

new Screen(byId('screen'), '', {
  view({windows}) {
    const forms = windows.flatMap(window => window.form || []);
    if (forms.length > 0) document.title = forms[forms.length - 1].title;
    setText(byId('notice'), '');
  },
  outage: report,
  refusal: report,
});
