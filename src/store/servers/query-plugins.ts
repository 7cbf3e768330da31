import {
  HandleEmptyInListsPlugin,
  IdentifierNode,
  type KyselyPlugin,
  OperationNodeTransformer,
  type PrimitiveValueListNode,
  replaceWithNoncontingentExpression,
  type TableNode,
  type ValueNode,
} from 'kysely';
import { PREFIX } from '../schema-steps.js';
import { KEYS } from '../tables.js';

/** SQLite takes a NUL in a text and a fraction for an integer. PostgreSQL would refuse the whole transaction. */
function storable(value: unknown): unknown {
  if (typeof value === 'string') return value.includes('\0') ? value.replaceAll('\0', '\ufffd') : value;
  return typeof value === 'number' ? Math.round(value) : value;
}

class ForServer extends OperationNodeTransformer {
  protected override transformTable(node: TableNode): TableNode {
    const { name } = node.table.identifier;
    if (!Object.hasOwn(KEYS, name)) return node;
    return { ...node, table: { ...node.table, identifier: IdentifierNode.create(PREFIX + name) } };
  }

  protected override transformValue(node: ValueNode): ValueNode {
    return { ...node, value: storable(node.value) };
  }

  protected override transformPrimitiveValueList(node: PrimitiveValueListNode): PrimitiveValueListNode {
    return { ...node, values: node.values.map(storable) };
  }
}

const transformer = new ForServer();

/** They let one query serve all three databases. */
export const QUERY_PLUGINS: KyselyPlugin[] = [
  {
    transformQuery: ({ node, queryId }) => transformer.transformNode(node, queryId),
    transformResult: async ({ result }) => result,
  },
  new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression }),
];
