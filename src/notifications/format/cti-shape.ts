import { BOOL, FLOAT, INT, MAP, STRINGS } from '../../expr/types.js';
import { NIL_LIST } from '../../template/runtime/values.js';
import {
  FLAG,
  FLOAT32,
  pointerTo,
  RecordShape,
  type Shape,
  sliceOf,
  TEXT,
  WHOLE,
} from '../../template/shapes.js';

// What `CrowdsecCTI` returns. Weir asks no service, so it is always empty, but templates must find its fields.

const TEXT_POINTER = pointerTo(TEXT);
const COUNTS: Shape = { ...MAP, read: () => new Map() };

const TAGS = sliceOf(
  new RecordShape('CTITag', {
    Name: ['name', TEXT],
    Label: ['label', TEXT],
    Description: ['description', TEXT],
    References: ['references', sliceOf(TEXT)],
  }),
);

const LOCATION = new RecordShape('CTILocationInfo', {
  Country: ['country', TEXT_POINTER],
  City: ['city', TEXT_POINTER],
  Latitude: ['latitude', pointerTo(FLOAT32)],
  Longitude: ['longitude', pointerTo(FLOAT32)],
});

const HISTORY = new RecordShape('CTIHistory', {
  FirstSeen: ['first_seen', TEXT_POINTER],
  LastSeen: ['last_seen', TEXT_POINTER],
  FullAge: ['full_age', WHOLE],
  DaysAge: ['days_age', WHOLE],
});

const CLASSIFICATIONS = new RecordShape('CTIClassifications', {
  FalsePositives: ['false_positives', TAGS],
  Classifications: ['classifications', TAGS],
});

const SCORE = new RecordShape('CTIScore', {
  Aggressiveness: ['aggressiveness', WHOLE],
  Threat: ['threat', WHOLE],
  Trust: ['trust', WHOLE],
  Anomaly: ['anomaly', WHOLE],
  Total: ['total', WHOLE],
});

const SCORES = new RecordShape('CTIScores', {
  Overall: ['overall', SCORE],
  LastDay: ['last_day', SCORE],
  LastWeek: ['last_week', SCORE],
  LastMonth: ['last_month', SCORE],
});

export const CTI_RECORD: RecordShape<unknown> = new RecordShape('SmokeItem', {
  IpRangeScore: ['ip_range_score', WHOLE],
  Ip: ['ip', TEXT],
  Reputation: ['reputation', TEXT],
  Confidence: ['confidence', TEXT],
  IpRange: ['ip_range', TEXT_POINTER],
  IpRange24: ['ip_range_24', TEXT_POINTER],
  IpRange24Reputation: ['ip_range_24_reputation', TEXT_POINTER],
  IpRange24Score: ['ip_range_24_score', pointerTo(WHOLE)],
  AsName: ['as_name', TEXT_POINTER],
  AsNum: ['as_num', pointerTo(WHOLE)],
  Location: ['location', LOCATION],
  ReverseDNS: ['reverse_dns', TEXT_POINTER],
  Behaviors: ['behaviors', TAGS],
  History: ['history', HISTORY],
  Classifications: ['classifications', CLASSIFICATIONS],
  AttackDetails: ['attack_details', TAGS],
  MitreTechniques: ['mitre_techniques', TAGS],
  TargetCountries: ['target_countries', COUNTS],
  BackgroundNoise: ['background_noise', TEXT],
  BackgroundNoiseScore: ['background_noise_score', pointerTo(WHOLE)],
  Scores: ['scores', SCORES],
  References: ['references', TAGS],
  CVEs: ['cves', sliceOf(TEXT)],
  IsOk: ['is_ok?', FLAG],
})
  .getter('GetMaliciousnessScore', FLOAT, () => 0)
  .getter('GetBackgroundNoiseScore', INT, () => 0)
  .getter('GetBehaviors', STRINGS, () => NIL_LIST)
  .getter('GetAttackDetails', STRINGS, () => NIL_LIST)
  .getter('GetClassifications', STRINGS, () => NIL_LIST)
  .getter('GetFalsePositives', STRINGS, () => NIL_LIST)
  .getter('IsFalsePositive', BOOL, () => false)
  .getter('IsPartOfCommunityBlocklist', BOOL, () => false);
