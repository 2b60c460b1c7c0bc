package xylon.internal.bridge;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import javax.xml.namespace.QName;

/** Writes a message for the native library, in the format of {@code wire.rs}. */
public final class MessageWriter {
  static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private byte[] bytes = new byte[256];
  private int size;

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
  }

  public byte[] toArray() {
    return Arrays.copyOf(bytes, size);
  }

  private void reserve(int more) {
    if (bytes.length - size < more) {
      bytes = Arrays.copyOf(bytes, Math.max(Math.addExact(size, more), 2 * size));
    }
  }

  public MessageWriter tag(int tag) {
    reserve(1);
    bytes[size++] = (byte) tag;
    return this;
  }

  public MessageWriter flag(boolean flag) {
    return tag(flag ? 1 : 0);
  }

  public MessageWriter int32(int number) {
    reserve(Integer.BYTES);
    INT.set(bytes, size, number);
    size += Integer.BYTES;
    return this;
  }

  public MessageWriter int64(long number) {
    return int32((int) number).int32((int) (number >>> Integer.SIZE));
  }

  public MessageWriter blob(byte[] blob) {
    int32(blob.length).reserve(blob.length);
    System.arraycopy(blob, 0, bytes, size, blob.length);
    size += blob.length;
    return this;
  }

  /** Writes text as UTF-8. */
  public MessageWriter text(String text) {
    int length = text.length();
    reserve(Math.addExact(Integer.BYTES, length));
    int start = size + Integer.BYTES;
    for (int i = 0; i < length; i++) {
      char unit = text.charAt(i);
      if (unit >= 0x80) {
        return blob(encode(text));
      }
      bytes[start + i] = (byte) unit;
    }
    INT.set(bytes, size, length);
    size = start + length;
    return this;
  }

  /**
   * Text as UTF-8. Where Java would put a question mark for half of a surrogate pair, this gives
   * bytes that Xylon refuses.
   */
  public static byte[] encode(String text) {
    byte[] encoded = text.getBytes(StandardCharsets.UTF_8);
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        if (!Character.isSupplementaryCodePoint(text.codePointAt(i))) {
          encoded[text.substring(0, i).getBytes(StandardCharsets.UTF_8).length] = (byte) 0xFF;
          break;
        }
        i++;
      }
    }
    return encoded;
  }

  public MessageWriter optionalText(String text) {
    return text == null ? flag(false) : flag(true).text(text);
  }

  public MessageWriter texts(Collection<String> texts) {
    int32(texts.size());
    texts.forEach(this::text);
    return this;
  }

  public MessageWriter pairs(Map<String, String> pairs) {
    int32(pairs.size());
    pairs.forEach((name, value) -> text(name).text(value));
    return this;
  }

  public MessageWriter name(QName name) {
    return text(name.getPrefix()).text(name.getNamespaceURI()).text(name.getLocalPart());
  }
}
