/** For a filter that hid everything: the slips that usually explain it. */
export function filterHint(source = '', hasTables = false): string {
  if (!hasTables && /flowspec\.(status|validation)/.test(source))
    return '; status and validation exist only in rule tables, as in flowspect rules';
  const [, name, end] = /\b(ip(?:v6)?\.(src|dst|addr))\b/.exec(source) ?? [];
  if (name)
    return `; ${name} is the address of a BGP peer. For the address in a rule, use flowspec.${end === 'src' ? 'src' : 'dst'}`;
  return /\btcp\.(src|dst)?port\b/.test(source)
    ? '; tcp.port is a port of the BGP session. For the ports in a rule, use flowspec.dport or flowspec.sport'
    : '';
}
