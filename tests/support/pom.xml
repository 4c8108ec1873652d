<project xmlns="http://maven.apache.org/POM/4.0.0">
  <!-- Only names the broker's jars for Maven to resolve; see apache_kafka.py. -->
  <modelVersion>4.0.0</modelVersion>
  <groupId>meetpoint</groupId>
  <artifactId>test-broker</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>${kafka.version}</version>
    </dependency>
  </dependencies>
</project>
