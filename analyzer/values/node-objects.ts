// Node's own objects, and the wrappers that koa and fastify put around its HTTP messages. Most of
// what they hold is machinery, so they print as a summary.

import { slotName } from '../../recorder/format/events.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  type ObjectView,
  type Property,
  unknown,
} from './datum.js';
import { formatScalar } from './scalar-text.js';

type Found = Datum | Absent;

const STREAMS =
  /^(Readable|Writable|Duplex|Transform|PassThrough|(Sync)?(Read|Write)Stream|Gzip|Gunzip)$/;
const HEADERS_SHOWN = 20;
/** Node takes no more. */
const MOST_RAW_HEADERS = 2000;

const member = (object: Found, key: string): Found => (isObject(object) ? object.own(key) : ABSENT);
const textOf = (value: Found) =>
  typeof value === 'string' || typeof value === 'number' ? value : '';
const words = (...parts: Found[]) =>
  parts
    .map(textOf)
    .filter((part) => part !== '')
    .join(' ');
const quoted = (value: Datum) => (isObject(value) ? '' : formatScalar(value));

/** Node keeps much under symbols, which only their descriptions can name. */
function underSymbol(object: ObjectView, description: string): Found {
  const isIt = ({ key }: Property) => typeof key !== 'string' && key.description === description;
  const found = object.properties().find(isIt);
  return found ? found.value : ABSENT;
}

/** A URL, URLSearchParams, Headers, Request or Response whose contents are in the trace. */
const isWebObject = (object: ObjectView): boolean =>
  object.kind === 'opaque' &&
  object.unknown === undefined &&
  !object.promiseState &&
  isText(object.detail);

const isText = (value: Datum) =>
  typeof value === 'string' ||
  (typeof value === 'object' && /^(string|redacted)$/.test(value?.type ?? ''));

/** The class that it is or extends, of those five. */
export function webClassOf(object: ObjectView): string | undefined {
  if (!isWebObject(object)) return undefined;
  if (object.own(slotName('status')) !== ABSENT) return 'Response';
  if (object.own(slotName('method')) !== ABSENT) return 'Request';
  for (
    let owner: ObjectView | null | undefined = object, i = 0;
    owner && i < 20;
    owner = owner.prototype, i++
  )
    if (/^(URL|URLSearchParams|Headers)$/.test(owner.className)) return owner.className;
  return undefined;
}

function messageIn(object: ObjectView, key: string, className: string): ObjectView | undefined {
  const found = object.own(key);
  return isObject(found) && found.className === className ? found : undefined;
}

/** The messages of a wrapper. A koa context has both, and so have its request and response. */
function wrapped(object: ObjectView) {
  if (object.kind !== 'plain' || object.unknown !== undefined) return undefined;
  const has = (key: string) => object.own(key) !== ABSENT;
  if (has('raw') && has('log')) {
    const [request, response] = [
      messageIn(object, 'raw', 'IncomingMessage'),
      messageIn(object, 'raw', 'ServerResponse'),
    ];
    return (request || response) && { name: request ? 'Request' : 'Reply', request, response };
  }
  const request =
    has('app') && (has('ctx') || has('originalUrl')) && messageIn(object, 'req', 'IncomingMessage');
  const response = request && messageIn(object, 'res', 'ServerResponse');
  if (!request || !response) return undefined;
  if (!has('ctx')) return { name: 'Context', request, response };
  return has('originalUrl') ? { name: 'Request', request } : { name: 'Response', response };
}

/** What Node would make of `rawHeaders`. It joins or drops a repeated header, by rules of its own. */
function parsedHeaders(raw: Found): Map<string, Datum> | undefined {
  if (!isObject(raw) || raw.size === undefined || raw.size > MOST_RAW_HEADERS) return undefined;
  const headers = new Map<string, Datum>();
  for (let i = 0; i < raw.size; i += 2) {
    const given = raw.item(i);
    const value = raw.item(i + 1);
    if (typeof given !== 'string' || value === ABSENT) return undefined;
    const name = given.toLowerCase();
    const isPlain = !headers.has(name) && name !== 'set-cookie';
    headers.set(name, isPlain ? value : unknown('the program had not read these headers'));
  }
  return headers;
}

/** What a getter would give now, for those that only hand on something that the trace holds. */
export function forwarded(object: ObjectView, name: string): Found | Map<string, Datum> {
  if (object.kind === 'opaque') return object.own(slotName(name));
  if (object.className === 'IncomingMessage' && name === 'headers') {
    const headers = underSymbol(object, 'kHeaders');
    if (isObject(headers)) return headers;
    // From Node 26 on, they are parsed only when the program first asks.
    return (headers === null && parsedHeaders(object.own('rawHeaders'))) || ABSENT;
  }
  const { request, response, name: wrapper } = wrapped(object) ?? {};
  if (request && (name === 'url' || name === 'method')) return request.own(name);
  if (request && (name === 'headers' || name === 'header'))
    return isObject(object.own('additionalHeaders')) ? ABSENT : forwarded(request, 'headers');
  if (response && name === (wrapper === 'Reply' ? 'statusCode' : 'status'))
    return response.get('statusCode');
  if (wrapper === 'Context' && name === 'body') return member(object.own('response'), '_body');
  return wrapper === 'Response' && name === 'body' ? object.own('_body') : ABSENT;
}

function webText(object: ObjectView, webClass: string): string {
  const slot = (name: string) => object.own(slotName(name));
  if (webClass === 'Request') return words(slot('method'), slot('url'));
  if (webClass === 'Response') return words(slot('status'), slot('statusText'), slot('url'));
  const { detail } = object;
  if (webClass !== 'Headers') return typeof detail === 'string' ? detail : quoted(detail);
  const entries = object.entries(HEADERS_SHOWN + 1);
  const shown = entries.map(([name, value], i) =>
    i < HEADERS_SHOWN ? `${textOf(name)}: ${quoted(value)}` : '…',
  );
  return shown.length > 0 ? `{ ${shown.join(', ')} }` : '{}';
}

function requestText(request: ObjectView): string {
  const method = request.own('method');
  // A client gets its response as an `IncomingMessage` too.
  if (typeof method !== 'string')
    return words(request.own('statusCode'), request.own('statusMessage'));
  return words(method, textOf(request.own('originalUrl')) || request.own('url'));
}

function responseText(response: ObjectView): string {
  return words(response.get('statusCode'), response.own('finished') === true ? '(sent)' : '');
}

function machineText(object: ObjectView): string | undefined {
  const { className } = object;
  const has = (key: string) => object.own(key) !== ABSENT;
  if (className === 'IncomingMessage' && has('rawHeaders')) return requestText(object);
  if (className === 'ServerResponse' && has('outputData')) return responseText(object);
  if (className === 'ClientRequest' && has('outputData'))
    return words(
      object.own('method'),
      `${textOf(object.own('host'))}${textOf(object.own('path'))}`,
    );
  if (className === 'Timeout' && has('_idleTimeout')) {
    const delay = object.own('_idleTimeout');
    if (object.own('_destroyed') === true) return '(over)';
    return words(typeof object.own('_repeat') === 'number' ? 'every' : 'after', delay, 'ms');
  }
  if (className === 'Immediate' && has('_onImmediate'))
    return object.own('_destroyed') === true ? '(over)' : '(waiting)';
  if (className === 'Server' && has('_connections'))
    return isObject(object.own('_handle')) ? '(listening)' : '(not listening)';
  const isStream = has('_readableState') || has('_writableState');
  if (isStream && /^(TLS)?Socket$/.test(className) && has('connecting')) {
    if (object.own('connecting') === true) return '(connecting)';
    return isObject(underSymbol(object, 'kHandle')) || isObject(object.own('_handle'))
      ? '(open)'
      : '(closed)';
  }
  if (isStream && STREAMS.test(className)) return words(object.own('path')) || '{…}';
  return /^(Read|Writ)ableState$/.test(className) && has('highWaterMark') ? '{…}' : undefined;
}

/** Its class and a few words, as `IncomingMessage` and `POST /quote`. Not escaped. */
export function summaryOf(object: ObjectView): { name: string; text: string } | undefined {
  const { className: name, kind } = object;
  if (object.unknown !== undefined || (kind !== 'plain' && kind !== 'opaque')) return undefined;
  const webClass = webClassOf(object);
  const text = webClass
    ? webText(object, webClass)
    : name === 'Object'
      ? undefined
      : machineText(object);
  if (text !== undefined) return { name, text };
  const wrapper = wrapped(object);
  if (!wrapper) return undefined;
  const { request, response } = wrapper;
  return {
    name: wrapper.name,
    text: request ? requestText(request) : response ? responseText(response) : '',
  };
}
