// The API for `require`. Jest's own `require` cannot load an ES module, so this asks Node's, which
// also keeps the API clear of a test's mocks and fake timers.

const { getBuiltinModule }: NodeJS.Process = require('node:vm').runInThisContext('process');

module.exports = getBuiltinModule('node:module').createRequire(__filename)('./index.js');
