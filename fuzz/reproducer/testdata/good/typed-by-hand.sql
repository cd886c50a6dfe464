/* Seen on the nightly build; it's not there in the last release. */

create table t0(c0 int);   -- one column; that's enough
insert into t0 values (1), (NULL);;

# check that the partitions add up
--CHECK :  Same Rows

select c0
  from t0 -- all; of it
 where true;
-- and now the parts
select c0 from t0 where c0 > 0 union all select c0 from t0 where c0 is null -- no semicolon
