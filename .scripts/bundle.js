// The second half of the build, after `tsc`.

import './bundle-recorder.js';
import './bundle-reader.js';
