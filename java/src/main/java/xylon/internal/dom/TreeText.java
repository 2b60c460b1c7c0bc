package xylon.internal.dom;

import org.w3c.dom.Text;

/** A text of the read-only DOM. */
final class TreeText extends TreeCharacters implements Text {
  TreeText(String data) {
    super(data);
  }

  @Override
  public short getNodeType() {
    return TEXT_NODE;
  }

  @Override
  public String getNodeName() {
    return "#text";
  }

  @Override
  public String getWholeText() {
    return data;
  }

  @Override
  public boolean isElementContentWhitespace() {
    return false;
  }

  @Override
  public Text splitText(int offset) {
    throw readOnly();
  }

  @Override
  public Text replaceWholeText(String text) {
    throw readOnly();
  }
}
