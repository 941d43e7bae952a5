// The preload for `--require`. The build replaces this with a bundle that needs no `require(esm)`,
// which is slower to start and which a program's flags can turn off.

require('./record.js');
