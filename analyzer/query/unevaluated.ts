export { Unevaluated } from './notes.js';
