<!-- Runs of siblings, found by walking from one to the next. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <runs><xsl:apply-templates select="catalogue/books/book[not(@genre = preceding-sibling::book[1]/@genre)]"/></runs>
  </xsl:template>
  <xsl:template match="book">
    <run genre="{@genre}" next="{following-sibling::book[@genre = current()/@genre][1]/@id}">
      <xsl:if test="position() mod 2 = 0 or position() = last()"><xsl:attribute name="class">even</xsl:attribute></xsl:if>
      <xsl:apply-templates select="." mode="walk"/>
    </run>
  </xsl:template>
  <xsl:template match="book" mode="walk">
    <item><xsl:value-of select="summary/para[last()]/em"/></item>
    <xsl:apply-templates select="following-sibling::*[1][@genre = current()/@genre]" mode="walk"/>
  </xsl:template>
</xsl:stylesheet>
