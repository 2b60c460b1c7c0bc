import type { Instance } from "./instance.js";
import { instance } from "./loader.js";

/** An object in an instance. The reference is weak, so that one that has trapped can be collected. */
interface Slot {
  owner: WeakRef<Instance>;
  id: number;
}

function release({ owner, id }: Slot): void {
  const live = owner.deref();
  if (live && !live.isBroken) live.request({ free: id });
}

const finalizers = new FinalizationRegistry(release);

/** A program or a document in the module's memory, which is made again if it is no longer there. */
export class Handle {
  readonly #make: (owner: Instance) => number;
  #slot: Slot | undefined;

  constructor(make: (owner: Instance) => number) {
    this.#make = make;
    this.id();
  }

  /** Its number in the instance that is in use. */
  id(): number {
    const owner = instance();
    if (this.#slot?.owner.deref() === owner) return this.#slot.id;
    this.free();
    const slot = { id: this.#make(owner), owner: new WeakRef(owner) };
    finalizers.register(this, slot, this);
    this.#slot = slot;
    return slot.id;
  }

  free(): void {
    finalizers.unregister(this);
    if (this.#slot) release(this.#slot);
    this.#slot = undefined;
  }
}

/** A source that the caller cannot change any more. */
export function kept<T>(source: T): T | Uint8Array {
  return source instanceof Uint8Array ? new Uint8Array(source) : source;
}
