import type { VNode } from 'preact';
import type { Allowlists } from '../../model/dashboard.js';
import { useActions } from '../actions/action-host.js';
import { Awaited } from '../parts/awaited.js';
import { Heading } from '../parts/heading.js';
import { Target } from '../parts/labels.js';
import { Empty, Panel } from '../parts/panel.js';
import { Table } from '../parts/table.js';
import { Ago, TimeLeft } from '../parts/times.js';
import { useResource } from '../state/resource.js';
import { counted, whole } from '../text/formats.js';

export function AllowlistsView(): VNode {
  const open = useActions();
  return (
    <>
      <Heading title="Allowlists" note="Addresses that no scenario or blocklist may ban.">
        <button type="button" class="button primary" onClick={() => open({ kind: 'allow' })}>
          Add an address
        </button>
      </Heading>
      <Awaited resource={useResource<Allowlists>('allowlists')}>
        {({ lists }) =>
          lists.length > 0 ? (
            lists.map((list) => <List key={list.name} list={list} />)
          ) : (
            <div class="panel">
              <Empty title="Nothing is allowlisted">
                Add your own address and your monitoring, so that a mistyped password cannot lock you out.
              </Empty>
            </div>
          )
        }
      </Awaited>
    </>
  );
}

function List({
  list: { name, description, managed, size, items },
}: {
  list: Allowlists['lists'][number];
}): VNode {
  const open = useActions();
  const extent =
    size > items.length ? `the newest ${whole(items.length)} of ${whole(size)}` : counted(size, 'item');
  const notes = [description, managed && 'kept by the central API', extent];
  return (
    <Panel title={name} aside={notes.filter(Boolean).join(' · ')}>
      {items.length === 0 ? (
        <Empty title="This list is empty" />
      ) : (
        <div class="even-columns">
          <Table
            label={name}
            rows={items}
            keyOf={({ value }) => value}
            columns={[
              { title: 'Address', kind: 'lead', cell: ({ value }) => <Target scope="Range" value={value} /> },
              { title: 'Comment', cell: ({ comment }) => comment },
              { title: 'Added', kind: 'wide', cell: ({ created_at }) => <Ago time={created_at} /> },
              {
                title: 'Expires',
                kind: 'labelled number',
                cell: ({ expires_at }) =>
                  expires_at ? (
                    <>
                      in <TimeLeft until={expires_at} />
                    </>
                  ) : (
                    'never'
                  ),
              },
              !managed && {
                title: 'Actions',
                kind: 'end',
                cell: ({ value }) => (
                  <button
                    type="button"
                    class="button small"
                    aria-label={`Remove ${value}`}
                    onClick={() => open({ kind: 'disallow', value, list: name })}
                  >
                    Remove
                  </button>
                ),
              },
            ]}
          />
        </div>
      )}
    </Panel>
  );
}
