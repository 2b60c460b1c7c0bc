package xylon;

import org.w3c.dom.DOMException;
import org.w3c.dom.Document;

/**
 * Xylon's own tree as a read-only DOM, which threads can share. Xylon reads it without a copy.
 * Methods that would change it or make a node throw a {@link DOMException}.
 */
public interface NativeDocument extends Document, AutoCloseable {
  /** Frees the native tree, which otherwise happens once none of its nodes is reachable. */
  @Override
  void close();
}
