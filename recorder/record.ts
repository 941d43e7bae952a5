// The preload: `node --import rtrace/record app.js`. It has no top-level await, so that
// `--require` can load it too.

import { startRecorder } from './session/start.js';

startRecorder();
