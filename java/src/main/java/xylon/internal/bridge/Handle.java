package xylon.internal.bridge;

import java.lang.ref.Cleaner;
import java.util.concurrent.atomic.AtomicLong;

/** Owns a native object until it is closed or unreachable. Any thread may close it at any time. */
public final class Handle implements AutoCloseable {
  private static final long SLACK = 256 << 20;
  private static final Cleaner CLEANER = Cleaner.create();
  private static final AtomicLong HELD = new AtomicLong();

  /** The least that has been held since the last collection was asked for. */
  private static final AtomicLong LEAST_HELD = new AtomicLong();

  private final long number;
  private final Cleaner.Cleanable release;
  private volatile boolean isClosed;

  /** Takes over the object with this number, which has about so many bytes. */
  public Handle(long number, long size) {
    this.number = number;
    release = CLEANER.register(this, () -> release(number, size));
    // The collector does not see native memory, so it is prompted, as it is for direct buffers.
    long held = HELD.addAndGet(size);
    long least = LEAST_HELD.get();
    if (held > 2 * least + SLACK && LEAST_HELD.compareAndSet(least, held)) {
      System.gc();
    }
  }

  private static void release(long number, long size) {
    Native.call(new MessageWriter().text(Request.RELEASE.name()).int64(number).toArray(), null);
    LEAST_HELD.accumulateAndGet(HELD.addAndGet(-size), Math::min);
  }

  /** The object's number, which is good for as long as this handle is reachable. */
  public long number() {
    if (isClosed) {
      throw new IllegalStateException("the object has been closed");
    }
    return number;
  }

  @Override
  public void close() {
    isClosed = true;
    release.clean();
  }
}
