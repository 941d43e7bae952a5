// The getters and pure methods of URL, URLSearchParams and Headers, worked out from their contents.

import { ABSENT, type Datum, type ObjectView } from '../../values/datum.js';
import { forwarded, webClassOf } from '../../values/node-objects.js';
import { type Lookup, whole } from './certainty.js';
import { toText } from './coerce.js';
import { Callable, TempArray, TempObject } from './temporaries.js';

const URL_PARTS =
  /^(href|origin|protocol|username|password|host|hostname|port|pathname|search|hash)$/;

function method(name: string, call: (key: string) => Datum): Callable {
  return new Callable(name, (quota, [key]) => call(toText(quota, key)));
}

function queryMember(text: string, name: string): Lookup {
  const query = new URLSearchParams(text);
  if (name === 'size') return query.size;
  if (name === 'get' || name === 'has') return method(name, (key) => query[name](key));
  if (name === 'getAll') return method(name, (key) => new TempArray(query.getAll(key)));
  return name === 'toString' ? method(name, () => text) : ABSENT;
}

function urlMember(text: string, name: string): Lookup {
  if (!URL.canParse(text)) return ABSENT;
  const url = new URL(text);
  if (URL_PARTS.test(name)) return url[name as 'href'];
  if (name === 'searchParams')
    return new TempObject(undefined, 'opaque', 'URLSearchParams', String(url.searchParams));
  return name === 'toString' || name === 'toJSON' ? method(name, () => text) : ABSENT;
}

function headersMember(headers: ObjectView, name: string): Lookup {
  if (name !== 'get' && name !== 'has') return ABSENT;
  return method(name, (key) => {
    const value = headers.entry(key.toLowerCase());
    if (name === 'has') return value !== ABSENT;
    return value === ABSENT ? null : value;
  });
}

/** What a getter or method of one of Node's objects is now, if the trace can tell. */
export function nodeMember(object: ObjectView, name: string): Lookup {
  const webClass = webClassOf(object);
  if (webClass === 'Headers') return headersMember(object, name);
  if (webClass !== 'URL' && webClass !== 'URLSearchParams') {
    const found = forwarded(object, name);
    return found instanceof Map ? new TempObject(found) : found;
  }
  const text = whole(object.detail) as string;
  return webClass === 'URL' ? urlMember(text, name) : queryMember(text, name);
}
