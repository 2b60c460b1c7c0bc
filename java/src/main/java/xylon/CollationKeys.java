package xylon;

import java.nio.ByteBuffer;
import java.text.Collator;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;

/**
 * The sort keys by which Xylon compares, for a comparator that has none.
 *
 * <p>A string gets a label, a list of integers, between those of its neighbours among the strings
 * so far. Labels never change, and stay short when strings come in order or in reverse.
 */
final class CollationKeys {
  private final Comparator<? super String> order;
  private final TreeMap<String, int[]> labels;

  CollationKeys(Comparator<? super String> order) {
    this.order = order;
    labels = new TreeMap<>(order);
  }

  byte[] key(String text) {
    if ((Object) order instanceof Collator collator) {
      return collator.getCollationKey(text).toByteArray();
    }
    int[] label = labels.get(text);
    if (label == null) {
      label = between(label(labels.lowerEntry(text)), label(labels.higherEntry(text)));
      labels.put(text, label);
    }
    ByteBuffer key = ByteBuffer.allocate(Integer.BYTES * label.length);
    for (int part : label) {
      key.putInt(part ^ Integer.MIN_VALUE);
    }
    return key.array();
  }

  private static int[] label(Map.Entry<String, int[]> entry) {
    return entry == null ? new int[0] : entry.getValue();
  }

  /** A label between two others, of which an empty one is no bound. */
  private static int[] between(int[] low, int[] high) {
    if (high.length == 0) {
      return new int[] {low.length == 0 ? 0 : low[0] + 1};
    }
    int at = Arrays.mismatch(low, high);
    if (at == low.length) {
      return extended(low, at, high[at] - 1);
    }
    return extended(low, at + 1, at + 1 < low.length ? low[at + 1] + 1 : 0);
  }

  private static int[] extended(int[] label, int kept, int last) {
    int[] longer = Arrays.copyOf(label, kept + 1);
    longer[kept] = last;
    return longer;
  }
}
