import { SERVICE_NAMES } from './service-names.js';

/** A few names belong to several ports. For these the one that people mean is not the lowest. */
const USUAL_PORTS: Readonly<Record<string, number>> = { 'http-alt': 8080 };

interface Services {
  readonly ports: Map<string, number>;
  /** For each port that shares its name with another, the port that the name is read as. */
  readonly shared: Map<number, number>;
}

let services: Services | undefined;

function loadServices(): Services {
  const loaded: Services = { ports: new Map(Object.entries(USUAL_PORTS)), shared: new Map() };
  let port = 0;
  for (const word of SERVICE_NAMES.trim().split(/\s/)) {
    if (/^\d+$/.test(word)) {
      port = Number(word);
      continue;
    }
    const usual = loaded.ports.get(word);
    if (usual === undefined) loaded.ports.set(word, port);
    else loaded.shared.set(port, usual).set(usual, usual);
    port++;
  }
  return loaded;
}

/** The port of a service name, such as 53 for `domain`. */
export function portNamed(name: string): number | undefined {
  services ??= loadServices();
  return services.ports.get(name.toLowerCase().replace(/[^a-z\d]/g, '-'));
}

/** If the port shares its name with another, the port that this name is read as. */
export function portWithSameName(port: number): number | undefined {
  services ??= loadServices();
  return services.shared.get(port);
}
