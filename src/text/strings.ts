// Front ends take their text helpers from here. The analyzer needs some too, to print values.

export { didYouMean, listOf } from '../../analyzer/base/suggest.js';
export * from '../../analyzer/base/text.js';
