import type { JSX } from "preact";
import { percent, printable } from "../../../../shared/format/text.js";
import type { RouteSummary } from "../../../../shared/results/summary.js";
import { comparedIn } from "../../../../shared/results/totals.js";
import { type Address, linkTo } from "../address.js";
import { usePage } from "../context.js";
import { capital, count } from "../format.js";
import { KindBadge } from "./badges.js";
import { RouteName, Table, Time, useFirst } from "./basics.js";

interface CauseTableProps {
  readonly routes: readonly RouteSummary[];
  /** Set on a route's own page. */
  readonly address?: Address;
}

/** The causes of some routes, commonest first. */
export function CauseTable({ routes, address }: CauseTableProps): JSX.Element {
  const { words, status } = usePage();
  const causes = routes
    .flatMap((route) => route.causes.map((cause) => ({ ...cause, route: route.route, of: comparedIn(route) })))
    .sort((a, b) => b.count - a.count);
  const [shown, more] = useFirst(causes, 10);
  const columns = [
    { title: "Path" },
    { title: "Kind" },
    !address && { title: capital(words.route), class: "wide" },
    { title: `${capital(words.sample)}s`, class: "number" },
    { title: "Share", class: "number wide" },
    status && { title: "First seen", class: "number wider" },
    status && { title: "Last seen", class: "number wide" },
    { title: "Example", class: "number" },
  ];
  return (
    <>
      <Table columns={columns}>
        {shown.map(({ route, path, kind, examples: [example], ...cause }) => {
          const chosen = address?.path === path && address.kind === kind;
          return (
            <tr key={linkTo({ route, path, kind })} class={chosen ? "chosen" : undefined}>
              <th scope="row">
                <a class="name" href={linkTo({ route, path, kind })} aria-current={chosen} data-stop>
                  {printable(path)}
                </a>
              </th>
              <td>
                <KindBadge kind={kind} />
              </td>
              {!address && (
                <td class="wide">
                  <RouteName name={route} />
                </td>
              )}
              <td class="number">{count(cause.count)}</td>
              <td class="number wide muted">{percent(cause.count / (cause.of || 1))}</td>
              {status && <SeenCell at={cause.firstSeen} class="wider" />}
              {status && <SeenCell at={cause.lastSeen} class="wide" />}
              <td class="number">
                {example && <a href={linkTo({ route, path, kind, record: example })}>View diff</a>}
              </td>
            </tr>
          );
        })}
      </Table>
      {more}
    </>
  );
}

function SeenCell(props: { at: string; class: string }): JSX.Element {
  return (
    <td class={`number muted ${props.class}`}>
      <Time at={props.at} />
    </td>
  );
}
