import type { ComponentChildren, VNode } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /**
   * On a phone a row is a card: `lead` and `end` make its first line, and the rest follow in small print, the
   * `labelled` ones after their title. `wide` ones are left out.
   */
  kind?: 'lead' | 'end' | 'labelled' | 'labelled number' | 'wide' | 'wide number';
}

interface TableProps<Row> {
  label: string;
  rows: Row[];
  /** Keeps a row's elements, and so the focus, while new rows come in above it. */
  keyOf(row: Row): string | number;
  columns: (Column<Row> | false)[];
}

export function Table<Row>({ label, rows, keyOf, columns }: TableProps<Row>): VNode {
  const shown = columns.filter((column) => column !== false);
  return (
    <table class="table" aria-label={label}>
      <thead>
        <tr>
          {shown.map(({ title, kind }) => (
            <th key={title} scope="col" class={kind}>
              <span class={title === 'Actions' ? 'unseen' : undefined}>{title}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {shown.map(({ title, kind, cell }) => (
              <td key={title} class={kind} data-title={title}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
