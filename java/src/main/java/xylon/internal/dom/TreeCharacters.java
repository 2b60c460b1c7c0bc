package xylon.internal.dom;

import org.w3c.dom.DOMException;

/** A text, a comment or a processing instruction of the read-only DOM. */
abstract class TreeCharacters extends TreeNode {
  String data;

  TreeCharacters(String data) {
    this.data = data;
  }

  public String substringData(int offset, int count) {
    if (offset < 0 || offset > data.length() || count < 0) {
      throw new DOMException(DOMException.INDEX_SIZE_ERR, "the range is not within the data");
    }
    return data.substring(offset, offset + Math.min(count, data.length() - offset));
  }

  @Override
  public String getNodeValue() {
    return data;
  }

  public String getData() {
    return data;
  }

  public int getLength() {
    return data.length();
  }

  public void setData(String text) {
    throw readOnly();
  }

  public void appendData(String text) {
    throw readOnly();
  }

  public void insertData(int offset, String text) {
    throw readOnly();
  }

  public void deleteData(int offset, int count) {
    throw readOnly();
  }

  public void replaceData(int offset, int count, String text) {
    throw readOnly();
  }
}
