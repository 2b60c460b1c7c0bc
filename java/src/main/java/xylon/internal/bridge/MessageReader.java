package xylon.internal.bridge;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import javax.xml.namespace.QName;

/** Reads a message in the format of {@code wire.rs}. */
public final class MessageReader {
  private final byte[] bytes;
  private int position;

  public MessageReader(byte[] bytes) {
    this.bytes = bytes;
  }

  public boolean isAtEnd() {
    return position == bytes.length;
  }

  public int tag() {
    return bytes[position++];
  }

  public boolean flag() {
    return tag() != 0;
  }

  public int int32() {
    position += Integer.BYTES;
    return (int) MessageWriter.INT.get(bytes, position - Integer.BYTES);
  }

  public long int64() {
    return Integer.toUnsignedLong(int32()) | (long) int32() << Integer.SIZE;
  }

  public byte[] blob() {
    int length = int32();
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  public String text() {
    int length = int32();
    position += length;
    return new String(bytes, position - length, length, StandardCharsets.UTF_8);
  }

  public String optionalText() {
    return flag() ? text() : null;
  }

  public QName name() {
    String prefix = text();
    return new QName(text(), text(), prefix);
  }

  /** Reads a list, each of whose items {@code item} takes from this message. */
  public <T> List<T> list(Supplier<T> item) {
    int count = int32();
    List<T> items = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      items.add(item.get());
    }
    return items;
  }
}
