import type { JSX } from "preact";
import { percent } from "../../../../shared/format/text.js";
import { ALL_ROUTES } from "../../../../shared/routes/names.js";
import type { Change } from "../../../../shared/settings/settings.js";
import { RouteName, Section, Table, Time, useFirst } from "./basics.js";

/** The live changes, newest first; nothing if there are none. */
export function Changes({ changes }: { changes: readonly Change[] }): JSX.Element | null {
  const [shown, more] = useFirst(changes, 5);
  if (changes.length === 0) return null;
  return (
    <Section title="Live changes">
      <Table columns={[{ title: "Route" }, { title: "Change" }, { title: "When", class: "number" }]}>
        {shown.map((change) => (
          <tr key={change.at + change.setting + change.route}>
            <td>{change.route === ALL_ROUTES ? "All routes" : <RouteName name={change.route} />}</td>
            <td>{describe(change)}</td>
            <td class="number muted">
              <Time at={change.at} />
            </td>
          </tr>
        ))}
      </Table>
      {more}
    </Section>
  );
}

function describe(change: Change): string {
  if (change.setting === "reset") return "Evidence started afresh";
  if (change.setting === "samplingRate") return `Sampling set to ${percent(change.value)}`;
  return change.value === "canary" ? `Canary for ${change.percent}% of clients` : `Mode set to ${change.value}`;
}
