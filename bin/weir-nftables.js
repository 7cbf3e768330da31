#!/usr/bin/env node
import { main } from '../dist/remediation/scripts/nftables/main.js';

await main(process.argv.slice(2));
