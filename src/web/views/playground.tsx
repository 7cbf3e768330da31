import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Explanation } from '../../engine/explanation.js';
import type { ExplainRequest, Playground } from '../../model/dashboard.js';
import { Awaited, Notice } from '../parts/awaited.js';
import { ExplanationTrail } from '../parts/explanation-trail.js';
import { Heading } from '../parts/heading.js';
import { Empty } from '../parts/panel.js';
import { askVerbatim, refusalOf } from '../state/daemon.js';
import { hrefOf, navigate, type Place } from '../state/location.js';
import { useResource } from '../state/resource.js';

const EXAMPLES = [
  {
    name: 'a failed SSH login',
    type: 'syslog',
    line: 'Mar  4 09:15:04 gate sshd[811]: Failed password for root from 203.0.113.9 port 50001 ssh2',
  },
  {
    name: 'a probe of a web server',
    type: 'nginx',
    line: '203.0.113.9 - - [04/Mar/2026:09:15:04 +0000] "GET /.env HTTP/1.1" 404 153 "-" "curl/8.5.0"',
  },
];

/** The line stays out of the URL, since it may hold personal data. */
export function PlaygroundView({ place }: { place: Place }): VNode {
  const resource = useResource<Playground>('playground', Infinity);
  const type = place.query.get('type') ?? resource.data?.types[0] ?? 'syslog';
  const [line, setLine] = useState('');
  const [result, setResult] = useState<{ explanation?: Explanation; problem?: string }>({});
  const turns = useRef(0);
  const setType = (type: string): void => navigate(hrefOf('playground', { type }), { replace: true });

  async function explain(request: ExplainRequest): Promise<void> {
    const turn = ++turns.current;
    const [first = '', ...others] = request.line.split(/\r?\n/).filter((text) => text.trim());
    if (others.length > 0) return setResult({ problem: 'Paste one line at a time.' });
    const answer = await askVerbatim<Explanation>('explain', { ...request, line: first }).then(
      (explanation) => ({ explanation }),
      (error) => ({ problem: refusalOf(error).message }),
    );
    if (turn === turns.current) setResult(answer);
  }

  function tryExample({ line, type }: ExplainRequest): void {
    setLine(line);
    setType(type);
    void explain({ line, type });
  }

  return (
    <>
      <Heading
        title="Playground"
        note="What this daemon’s rules make of a line. Nothing is counted or stored."
      />
      <Awaited resource={resource}>
        {({ types }) => (
          <>
            <form
              class="panel playground"
              onSubmit={(event) => {
                event.preventDefault();
                void explain({ line, type });
              }}
            >
              <div class="field">
                <label for="line">Log line</label>
                <textarea
                  id="line"
                  class="mono"
                  rows={3}
                  required
                  autocapitalize="off"
                  spellcheck={false}
                  value={line}
                  onInput={(event) => setLine(event.currentTarget.value)}
                  onKeyDown={(event) => {
                    if (event.key !== 'Enter' || event.isComposing) return;
                    event.preventDefault();
                    event.currentTarget.form?.requestSubmit();
                  }}
                />
              </div>
              <div class="field">
                <label for="type">Type of log</label>
                <select id="type" value={type} onChange={(event) => setType(event.currentTarget.value)}>
                  {[...new Set([...types, type])].map((name) => (
                    <option key={name}>{name}</option>
                  ))}
                </select>
              </div>
              <button type="submit" class="button primary">
                Explain
              </button>
            </form>
            {result.problem && <Notice>{result.problem}</Notice>}
            {result.explanation ? (
              <ExplanationTrail verbatim={result.explanation} />
            ) : (
              <div class="panel">
                <Empty title="Paste a line to follow it through the parsers">
                  {EXAMPLES.map((example) => (
                    <button
                      key={example.type}
                      type="button"
                      class="button example"
                      onClick={() => tryExample(example)}
                    >
                      Try {example.name}
                    </button>
                  ))}
                </Empty>
              </div>
            )}
          </>
        )}
      </Awaited>
    </>
  );
}
