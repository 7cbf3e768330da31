import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { shippedPath } from '../../src/config/shipped.js';

type Content = { content?: { 'application/json': { schema: object } } };
type Referring<T> = T & { $ref?: string };

export interface Operation {
  method: string;
  /** Such as `/v1/alerts/{id}`. */
  path: string;
  /** Any of them will do. Empty for a route that is open. */
  roles: string[];
  queryParameters: string[];
  requestBody?: Content;
  responses: Record<string, Referring<Content>>;
}

interface WrittenOperation extends Pick<Operation, 'requestBody' | 'responses'> {
  security?: object[];
  parameters?: Referring<{ name: string; in: string }>[];
}

const document = parse(readFileSync(shippedPath('docs/openapi.yaml'), 'utf8'));
const ajv = new Ajv2020({ strict: false });
const validators = new Map<object, ReturnType<typeof ajv.compile>>();

function resolved<T>(node: Referring<T>): T {
  const keys = node.$ref?.split('/').slice(1);
  return keys ? keys.reduce((parent, key) => parent[key], document) : node;
}

export const OPERATIONS: Operation[] = Object.entries<Record<string, WrittenOperation>>(
  document.paths,
).flatMap(([path, { parameters: _, ...methods }]) =>
  Object.entries(methods).map(([method, { security = document.security, parameters = [], ...rest }]) => ({
    ...rest,
    method: method.toUpperCase(),
    path,
    roles: security.flatMap(Object.keys),
    queryParameters: parameters.map(resolved).flatMap((one) => (one.in === 'query' ? one.name : [])),
  })),
);

function operationOf(method: string, target: string): Operation | undefined {
  const [path = ''] = target.split('?');
  const found = OPERATIONS.find(
    (one) => one.method === method && new RegExp(`^${one.path.replace(/\{\w+\}/, '[^/]+')}$`).test(path),
  );
  return found ?? (method === 'HEAD' ? operationOf('GET', target) : undefined);
}

function expectShape(value: unknown, { content }: Content, what: string): void {
  const schema = content?.['application/json'].schema;
  if (!schema) {
    expect(value, what).toBeUndefined();
    return;
  }
  const validate = validators.get(schema) ?? ajv.compile({ ...schema, components: document.components });
  validators.set(schema, validate);
  expect(validate(value) ? [] : validate.errors, what).toEqual([]);
}

/** Holds one exchange to docs/openapi.yaml: the status, the reply, and a request body that was accepted. */
export function expectDocumented(
  method: string,
  target: string,
  sent: unknown,
  status: number,
  body: unknown,
): void {
  const what = `${method} ${target} answered ${status}`;
  const operation = operationOf(method, target);
  if (!operation) {
    expect([404, 405], what).toContain(status);
    return;
  }
  const response = operation.responses[status];
  if (!response) expect.fail(`${what}, which is not documented: ${JSON.stringify(body)}`);
  if (method !== 'HEAD') expectShape(body, resolved(response), what);
  if (status < 300 && sent !== undefined)
    expectShape(sent, operation.requestBody ?? {}, `the body of ${what}`);
}
