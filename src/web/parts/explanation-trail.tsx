import type { VNode } from 'preact';
import type { Closest, Explanation, Step } from '../../engine/explanation.js';
import { hrefOf } from '../state/location.js';
import { counted } from '../text/formats.js';
import { allVisible, visible } from '../text/visible.js';
import { Notice } from './awaited.js';
import { Icon } from './icon.js';
import { Badge, RuleName, type Tone } from './labels.js';
import { LogText } from './log-text.js';
import { Facts, Panel } from './panel.js';

/** `weir explain`. It takes the answer verbatim, since an offset into a text does not survive escaping. */
export function ExplanationTrail({ verbatim }: { verbatim: Explanation }): VNode {
  const explanation = allVisible(verbatim);
  const { steps, scenarios, errors } = explanation;
  const [tone, outcome, detail] = outcomeOf(explanation);
  return (
    <>
      <output class={`verdict ${tone}`}>
        <Icon name={tone === 'good' ? 'check' : 'warning'} />
        <span>
          <strong>{outcome}</strong>
          {detail}
        </span>
      </output>
      {errors.map((error) => (
        <Notice key={error}>{error}</Notice>
      ))}
      {verbatim.closest && <NearMiss closest={verbatim.closest} />}
      <div class="columns">
        <Panel title="Parsers">
          <ol class="stages">
            {[...new Set(steps.map(({ stage }) => stage))].map((stage) => (
              <Stage key={stage} name={stage} steps={steps.filter((step) => step.stage === stage)} />
            ))}
          </ol>
        </Panel>
        <Panel title="Scenarios">
          {scenarios.length === 0 ? (
            <p class="muted inset">None takes this line.</p>
          ) : (
            <ul class="items">
              {scenarios.map((name) => (
                <li key={name}>
                  <a href={hrefOf('alerts', { q: name })}>
                    <RuleName name={name} />
                  </a>
                </li>
              ))}
            </ul>
          )}
        </Panel>
      </div>
    </>
  );
}

function outcomeOf({ parsed, whitelisted, scenarios }: Explanation): [Tone, string, string] {
  if (!parsed) return ['bad', 'Not parsed', ', so no scenario sees it.'];
  if (whitelisted !== undefined) return ['warn', 'Parsed', `, and spared by a whitelist: ${whitelisted}.`];
  if (scenarios.length === 0) return ['good', 'Parsed', ', and of no interest to any scenario.'];
  return ['good', 'Parsed', `, and counts towards ${counted(scenarios.length, 'scenario')}.`];
}

/** Its nodes set their fields before it does. */
function fieldsOf({ children, fields }: Step): [string, string][] {
  return [...children.flatMap(fieldsOf), ...Object.entries(fields)];
}

function Stage({ name, steps }: { name: string; steps: Step[] }): VNode {
  const tried = steps.filter(({ outcome }) => outcome !== 'skipped');
  const skipped = steps.filter(({ outcome }) => outcome === 'skipped');
  return (
    <li class="stage">
      <h3 class="mono">{name}</h3>
      <div class="stack">
        {tried.map((step) => (
          <div key={step.place} class="step">
            <p>
              <strong title={step.place}>
                <RuleName name={step.parser} />
              </strong>{' '}
              {step.outcome === 'succeeded' ? (
                <Badge tone="good">Passed</Badge>
              ) : (
                <Badge tone="bad">No match</Badge>
              )}
            </p>
            <Facts
              of={[...new Map(fieldsOf(step))].map(([key, text]) => [key, <LogText key={key} text={text} />])}
            />
          </div>
        ))}
        {tried.length === 0 && (
          <p>No parser’s filter lets this line in. Is the type right, and its parser installed?</p>
        )}
        {skipped.length > 0 && (
          <details class="muted">
            <summary>
              <Icon name="chevron" />
              Skipped by the filter of {counted(skipped.length, 'parser')}
            </summary>
            {skipped.map(({ parser }) => parser).join(', ')}
          </details>
        )}
      </div>
    </li>
  );
}

function NearMiss({ closest }: { closest: Closest }): VNode {
  const { parser, place, pattern, column, expected } = allVisible(closest);
  const [matched, rest] = [closest.text.slice(0, closest.offset), closest.text.slice(closest.offset)];
  return (
    <Panel title="The closest pattern" aside={<RuleName name={parser.replace(/^(?:child-)+/, '')} />}>
      <div class="evidence">
        <p>
          It stops matching at column {column}
          {expected && (
            <>
              , where it expects “<LogText text={expected} />”
            </>
          )}
          .
        </p>
        <p class="near-miss">
          <LogText text={visible(matched)} />
          <mark>
            <LogText text={visible(rest) || ' '} />
          </mark>
        </p>
        <p class="muted rule">
          Pattern <code>{pattern}</code>
          <br />
          Rule <code>{place}</code>
        </p>
      </div>
    </Panel>
  );
}
