<!-- The peers that run on the JVM. `mvn -f benches/race` copies them to target/peers. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>xylon</groupId>
  <artifactId>peers</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <properties>
    <outputDirectory>${project.basedir}/../../target/peers</outputDirectory>
  </properties>
  <dependencies>
    <dependency><groupId>net.sf.saxon</groupId><artifactId>Saxon-HE</artifactId><version>13.1</version></dependency>
    <dependency><groupId>org.basex</groupId><artifactId>basex</artifactId><version>11.8</version></dependency>
  </dependencies>
  <build>
    <directory>${project.basedir}/../../target/maven</directory>
    <defaultGoal>dependency:copy-dependencies</defaultGoal>
  </build>
</project>
