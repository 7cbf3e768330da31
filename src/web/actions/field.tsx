import type { VNode } from 'preact';

interface FieldProps {
  label: string;
  name: string;
  initial?: string;
  placeholder?: string;
  hint?: string;
  isRequired?: boolean;
  /** Offered while typing. Anything else may be typed too. */
  choices?: string[];
}

export function Field({ label, name, initial, placeholder, hint, isRequired, choices }: FieldProps): VNode {
  const id = `field-${name}`;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        name={name}
        defaultValue={initial}
        placeholder={placeholder}
        required={isRequired}
        list={choices && `${id}-choices`}
        aria-describedby={hint && `${id}-hint`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
      {choices && (
        <datalist id={`${id}-choices`}>
          {choices.map((choice) => (
            <option key={choice} value={choice} />
          ))}
        </datalist>
      )}
    </div>
  );
}
