package xylon.internal.dom;

import org.w3c.dom.Comment;

/** A comment of the read-only DOM. */
final class TreeComment extends TreeCharacters implements Comment {
  TreeComment(String data) {
    super(data);
  }

  @Override
  public short getNodeType() {
    return COMMENT_NODE;
  }

  @Override
  public String getNodeName() {
    return "#comment";
  }
}
