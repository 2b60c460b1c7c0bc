<!-- The folders as a graph for Graphviz, coloured by what each holds. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="/">digraph folders {&#10;<xsl:apply-templates select="folder"/>}&#10;</xsl:template>
  <xsl:template match="folder">
    <xsl:variable name="colour">
      <xsl:choose>
        <xsl:when test="file[substring(@name, string-length(@name) - 1) = '.c']">blue</xsl:when>
        <xsl:when test="not(file[@owner != ../file[1]/@owner])">green</xsl:when>
        <xsl:when test="file[starts-with(@modified, '2024')]">orange</xsl:when>
        <xsl:otherwise>grey</xsl:otherwise>
      </xsl:choose>
    </xsl:variable>
    <xsl:variable name="largest" select="file[not(../file/@size > @size)][1]"/>
    <xsl:value-of select="concat('  ', @name, ' [color=', $colour, ', tooltip=&quot;', $largest/@name, '&quot;];&#10;')"/>
    <xsl:for-each select="folder"><xsl:value-of select="concat('  ', ../@name, ' -> ', @name, ';&#10;')"/></xsl:for-each>
    <xsl:apply-templates select="folder"/>
  </xsl:template>
</xsl:stylesheet>
