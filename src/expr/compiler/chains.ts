import { didYouMean } from '../../text/spelling.js';
import { callMethod, element, member, slice } from '../runtime/access.js';
import { CompileError, type Link, type NodeOf } from '../syntax/tree.js';
import { ANY, type Callable, FLOAT, INT, STRING, type Type } from '../types.js';
import { fail, type Value } from '../values.js';
import { applyCallable } from './calls.js';
import { type Code, type Context, callJs, coerce } from './context.js';

export function compileChain(context: Context, { head, links }: NodeOf<'chain'>): Code {
  return followLinks(context, context.compile(head), links);
}

function followLinks(context: Context, owner: Code, [link, ...rest]: Link[]): Code {
  if (!link) return owner;
  if (!link.optional) return followLinks(context, followLink(context, owner, link), rest);
  const held = context.temporary();
  const type = owner.type.kind === 'nil' ? ANY : owner.type;
  const present = followLinks(context, followLink(context, { js: held, type }, link), rest);
  return { js: `((${held} = ${owner.js}) === null ? null : ${present.js})`, type: ANY };
}

function followLink(context: Context, owner: Code, link: Link): Code {
  if (link.kind === 'member') return compileMember(context, owner, link);
  if (link.kind === 'slice') {
    if (!['any', 'string', 'list'].includes(owner.type.kind)) {
      throw new CompileError(`cannot slice ${owner.type.name}`, link.at);
    }
    const bounds = [link.from, link.to].map((end) =>
      end ? coerce(context, context.compile(end), INT, end.at) : 'null',
    );
    return { js: callJs(context, slice, owner.js, ...bounds), type: owner.type };
  }
  if (owner.type.kind !== 'any') {
    const method = declared(owner.type, 'method', link.name, link.at);
    return applyCallable(context, method, link, nonNil(context, owner, link.name));
  }
  const args = link.args.map((arg) => context.compile(arg).js);
  return {
    js: callJs(context, callMethod, owner.js, JSON.stringify(link.name), `[${args.join(', ')}]`),
    type: ANY,
  };
}

function compileMember(context: Context, owner: Code, { key: keyNode, at }: Link & { kind: 'member' }): Code {
  const { type } = owner;
  const key = context.compile(keyNode);
  const name = keyNode.kind === 'literal' && typeof keyNode.value === 'string' ? keyNode.value : undefined;
  if (type.kind === 'stringMap') {
    return { js: `(${owner.js}[${coerce(context, key, STRING, keyNode.at)}] ?? '')`, type: STRING };
  }
  if (type.kind === 'map') {
    return { js: `(${owner.js}.get(${key.js}) ?? ${callJs(context, type.zero)})`, type: type.element ?? ANY };
  }
  if (type.kind === 'list' && name === undefined) {
    coerce(context, key, FLOAT, keyNode.at);
    return { js: callJs(context, element, owner.js, key.js), type: type.element ?? ANY };
  }
  if (type.kind === 'any' || name === undefined)
    return { js: callJs(context, member, owner.js, key.js), type: ANY };
  const field = declared(type, 'field', name, at);
  return applyCallable(context, field, { name, args: [], at }, nonNil(context, owner, name));
}

function declared(type: Type, sort: 'field' | 'method', name: string, at: number): Callable {
  const found = (sort === 'field' ? type.fields : type.methods)?.get(name);
  if (found) return found;
  const written = sort === 'method' ? `${name}()` : name;
  const known = [
    ...(type.fields?.keys() ?? []),
    ...[...(type.methods?.keys() ?? [])].map((method) => `${method}()`),
  ];
  throw new CompileError(`${type.name} has no ${sort} ${name}${didYouMean(written, known)}`, at);
}

function nilAccess(name: string): Value {
  return fail(`cannot read ${name} of nil`);
}

function nonNil(context: Context, owner: Code, name: string): string {
  return `(${owner.js} ?? ${callJs(context, nilAccess, JSON.stringify(name))})`;
}
