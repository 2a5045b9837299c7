from .issuing import check_job_target as check_job_target
