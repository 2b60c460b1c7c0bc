<!-- A book as LaTeX, whose special characters are escaped by replacing one string after another. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="manual">\documentclass{book}\begin{document}<xsl:apply-templates select="chapter"/>\end{document}</xsl:template>
  <xsl:template match="chapter/title">\chapter{<xsl:apply-templates/>}</xsl:template>
  <xsl:template match="section/title">\section{<xsl:apply-templates/>}\label{<xsl:value-of select="../@id"/>}</xsl:template>
  <xsl:template match="section/section/title" priority="1">\subsection{<xsl:apply-templates/>}</xsl:template>
  <xsl:template match="para"><xsl:apply-templates/>\par </xsl:template>
  <xsl:template match="list">\begin{itemize}<xsl:apply-templates/>\end{itemize}</xsl:template>
  <xsl:template match="item">\item <xsl:apply-templates/></xsl:template>
  <xsl:template match="entry"><xsl:apply-templates/> &amp; </xsl:template>
  <xsl:template match="entry[last()]"><xsl:apply-templates/>\\</xsl:template>
  <xsl:template match="emphasis">\emph{<xsl:apply-templates/>}</xsl:template>
  <xsl:template match="footnote">\footnote{<xsl:apply-templates/>}</xsl:template>
  <xsl:template match="xref">\ref{<xsl:value-of select="@linkend"/>}</xsl:template>
  <xsl:template match="listing">\begin{verbatim}<xsl:value-of select="."/>\end{verbatim}</xsl:template>
  <xsl:template match="text()">
    <xsl:call-template name="replace">
      <xsl:with-param name="in">
        <xsl:call-template name="replace">
          <xsl:with-param name="in" select="."/>
          <xsl:with-param name="old">_</xsl:with-param>
          <xsl:with-param name="new">\_</xsl:with-param>
        </xsl:call-template>
      </xsl:with-param>
      <xsl:with-param name="old">é</xsl:with-param>
      <xsl:with-param name="new">\'e</xsl:with-param>
    </xsl:call-template>
  </xsl:template>
  <xsl:template name="replace">
    <xsl:param name="in"/>
    <xsl:param name="old"/>
    <xsl:param name="new"/>
    <xsl:choose>
      <xsl:when test="contains($in, $old)">
        <xsl:value-of select="substring-before($in, $old)"/>
        <xsl:value-of select="$new"/>
        <xsl:call-template name="replace">
          <xsl:with-param name="in" select="substring-after($in, $old)"/>
          <xsl:with-param name="old" select="$old"/>
          <xsl:with-param name="new" select="$new"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="$in"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
