// A bundle runs the top levels of many files as one. Each gets a frame in turn, as it would have
// unbundled, while their variables stay in the bundle's scope.

import type { SourceFunction } from '../compiled/outline.js';
import { siteLiteral } from '../output.js';
import { $, FRAME, type Rewriter } from '../rewriter.js';
import { FunctionInfo } from '../scope.js';
import { register, returnSite } from './functions.js';

/** The probe call that ends the frame of one file and enters that of `file`. */
export function enterFile(rw: Rewriter, file: SourceFunction): string {
  const { module } = rw.analysis;
  // Such a frame could not find the instance that holds the variables.
  if (module.scope.storage !== 'module') return '';
  let info = file === module.origin ? module : rw.files.get(file);
  if (!info) {
    info = new FunctionInfo(module.name, 'module', module.scope, module.strict);
    info.origin = file;
    info.async = module.async;
    info.scope.storage = 'heap';
    rw.files.set(file, info);
  }
  const entered = info;
  let end = '';
  rw.inScope(entered.scope, () => {
    if (entered.index < 0) register(rw, entered, 0, 0);
    end = returnSite(rw, entered, 0);
  });
  return `${$}file(${FRAME},${siteLiteral(rw.table.functions[entered.index].site, 1)},${end})`;
}
