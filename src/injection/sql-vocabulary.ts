function setOf(list: string): ReadonlySet<string> {
  return new Set(list.split(/\s+/));
}

export const CONNECTIVES = setOf('and or xor && || where having');
export const COMPARISONS = setOf('= == != <> < > <= >= <=> !~ ~* !~*');
export const WORD_COMPARISONS = setOf('like ilike rlike regexp glob match between in is');
export const OPERATORS = setOf('+ - * / % & | ^ ~ << >> -> ->> := div mod collate escape');
export const PREFIXES = setOf('+ - ~ ! not binary distinct distinctrow all');
export const CONSTANTS = setOf('null true false');
export const SET_OPERATORS = setOf('union intersect except minus');

/** Words that join two operands and say little on their own. */
export const JOINERS = setOf('as then else when on using for offset separator join');

/** Words that may trail an operand. */
export const SUFFIXES = setOf('asc desc end isnull notnull');

/** Never a column's name. */
export const RESERVED = setOf('and or xor where having union from as then else when on into between');

/** Functions that choose by a condition: how a sort key is made to give an answer. */
export const BRANCHES = setOf('if iif');

export const BUILT_INS = setOf(
  `ascii bin cast char char_length chr coalesce concat concat_ws conv convert count current_database
  current_user database datalength db_name decode elt exists exp floor group_concat hex host_name ifnull iif
  instr isnull json_keys lcase len length lower lpad make_set md5 mid now nullif nvl ord rand schema
  session_user sha1 sqlite_version string_agg substr substring suser_name sysdate system_user to_char ucase
  unhex unicode upper user user_name version`,
);

/** Functions that stall, leak through an error or reach outside the database: how blind injection gets answers. */
export const PROBES = setOf(
  `benchmark ctxsys.drithsx.sn dblink dbms_lock.sleep dbms_pipe.receive_message dbms_session.sleep
  extractvalue gtid_subset httpuritype lo_export lo_import load_extension load_file name_const
  openrowset pg_catalog.pg_sleep pg_ls_dir pg_read_file pg_sleep query_to_xml randomblob sleep sys_eval
  sys_exec updatexml utl_http.request utl_inaddr.get_host_address utl_inaddr.get_host_name xmltype`,
);

export const CATALOGUES = setOf(
  `all_tables all_users dual information_schema mysql pg_catalog pg_shadow pg_tables pg_user sqlite_master
  sqlite_schema syscolumns sysibm sysobjects sysusers user_tables v$version`,
);
