<shop opened="2020-05-01"><aisle>north</aisle><aisle>south</aisle></shop>
