// Where this copy of the recorder is, and which build it is. This file lies beside the entry
// points, so that its URL has the same folder once it is bundled into them.

import { fileURLToPath, join, parseJson, readBytes, statSync, utf8Of } from './base/builtins.js';

/** The built `recorder` folder, with a trailing separator. */
export const RECORDER_FOLDER = fileURLToPath(new URL('.', import.meta.url));
export const RECORDER_URL = new URL('.', import.meta.url).href;
export const DIST_FOLDER = fileURLToPath(new URL('..', import.meta.url));
export const REQUIRE_PRELOAD = join(RECORDER_FOLDER, 'record.cjs');
export const IMPORT_PRELOAD = `${RECORDER_URL}record.js`;

export const VERSION: string = parseJson(
  utf8Of(readBytes(join(DIST_FOLDER, '..', 'package.json'))),
).version;

/** Changes with each build, which the version does not. */
export const BUILD = `${VERSION} ${RECORDER_FOLDER} ${statSync(REQUIRE_PRELOAD).ctimeMs}`;
