import { Analysis } from './analysis.js';
import { rewriteModule } from './constructs/functions.js';
import { ParsedSource } from './parse.js';
import { type Instrumented, type InstrumentOptions, NotInstrumentable } from './result.js';
import { Rewriter } from './rewriter.js';

/**
 * Adds probes to JavaScript source. The result can accept text that Node rejects, so the caller
 * asks Node first. Deep code needs a deep stack: call this on a thread that has one.
 */
export function instrument(text: string, options: InstrumentOptions): Instrumented {
  try {
    const source = new ParsedSource(text, options.format);
    const analysis = new Analysis(source, options);
    options.name?.(analysis, source);
    const rewriter = new Rewriter(source, analysis, options);
    rewriteModule(rewriter);
    const { out, table } = rewriter;
    return { ...out.finish(), table: table.finish(options.path, text), origins: table.origins };
  } catch (error) {
    if (error instanceof RangeError) throw new NotInstrumentable('its code nests too deeply');
    throw error;
  }
}
