<!-- What a Java Dubbo peer needs to take part in transactions. seata-all brings Seata's Dubbo filter. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tandem.peers</groupId>
  <artifactId>transactions</artifactId>
  <version>0</version>
  <dependencies>
    <dependency><groupId>org.apache.seata</groupId><artifactId>seata-all</artifactId><version>2.6.0</version></dependency>
    <dependency><groupId>com.alibaba</groupId><artifactId>druid</artifactId><version>1.2.28</version></dependency>
    <dependency><groupId>com.fasterxml.jackson.datatype</groupId><artifactId>jackson-datatype-jsr310</artifactId><version>2.13.5</version></dependency>
    <dependency><groupId>com.mysql</groupId><artifactId>mysql-connector-j</artifactId><version>8.2.0</version></dependency>
    <dependency><groupId>org.postgresql</groupId><artifactId>postgresql</artifactId><version>42.3.8</version></dependency>
  </dependencies>
</project>
