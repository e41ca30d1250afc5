import { groupBy } from './collections.js';

/** Junos names each Routing Engine of a router. */
const withoutEngine = (host: string): string => host.replace(/[-_.]re[01]\b/i, '');
const firstLabel = (host: string): string => host.split('.')[0];

/** Gives the names of one router one spelling: edge1, edge1-re0 and edge1.example.net. edge1.ams and edge1.fra stay two. */
export function routerNamer(hosts: Iterable<string>): (host: string) => string {
  const namesakes = groupBy(new Set(Array.from(hosts, withoutEngine)), firstLabel);
  return (host) => {
    const name = withoutEngine(host);
    const label = firstLabel(name);
    const all = namesakes.get(label);
    return all?.length === 2 && all.includes(label) ? label : name;
  };
}
