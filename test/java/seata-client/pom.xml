<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tandem.peers</groupId>
  <artifactId>seata-client</artifactId>
  <version>0</version>
  <properties>
    <seata.group>org.apache.seata</seata.group>
    <seata.client>2.6.0</seata.client>
    <druid.version>1.2.28</druid.version>
  </properties>
  <dependencies>
    <dependency><groupId>${seata.group}</groupId><artifactId>seata-all</artifactId><version>${seata.client}</version></dependency>
    <dependency><groupId>com.alibaba</groupId><artifactId>druid</artifactId><version>${druid.version}</version></dependency>
    <dependency><groupId>com.fasterxml.jackson.datatype</groupId><artifactId>jackson-datatype-jsr310</artifactId><version>2.13.5</version></dependency>
    <dependency><groupId>mysql</groupId><artifactId>mysql-connector-java</artifactId><version>8.0.21</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
