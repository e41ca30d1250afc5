import { createContext, useContext, useSyncExternalStore } from 'react';
import type { Store } from '../store.js';

export const StoreContext = createContext<Store | undefined>(undefined);

/** The store. The component is drawn again whenever it changes. */
export function useStore(): Store {
  const store = useContext(StoreContext);
  if (!store) throw new Error('a component is outside StoreContext');
  useSyncExternalStore(store.subscribe, () => store.version);
  return store;
}
